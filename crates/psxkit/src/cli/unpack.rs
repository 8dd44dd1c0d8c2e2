//! `psxkit unpack`.

use std::path::PathBuf;

use clap::Args;
use psxkit_archive::Layout;
use psxkit_archive::compression::{self, Custom};
use psxkit_archive::unpack::{DEEPEST, Packing, Unpacker};
use psxkit_files::text::{printable, printable_path};
use serde_json::json;

use super::progress::Progress;
use super::reply::Reply;
use super::terminal;
use crate::Result;
use crate::unpacking::{self, Unpacking};
use crate::values::number;

const EXAMPLES: &str = "\
Examples:
  psxkit unpack LEVEL1.DAT -o level1 --depth 2
  psxkit unpack CD.WAD --table CD.HED --list
  psxkit unpack BIG.BIN -o big --layout count=0:4,entry=8,offset=0:4:2048,size=4:4
  psxkit unpack TITLE.LZ -o title --from lz5";

/// Take a game's archive or compressed file apart
#[derive(Args)]
#[command(
    after_help = EXAMPLES,
    after_long_help = format!("Compressors:\n{}\n{EXAMPLES}", unpacking::compressors())
)]
pub struct Unpack {
    /// The archive or the compressed file
    file: PathBuf,
    /// The folder to write to
    #[arg(short, long, value_name = "DIR", required_unless_present = "list")]
    output: Option<PathBuf>,
    /// Replace files that are there
    #[arg(short, long)]
    force: bool,
    /// Only list the members
    #[arg(long)]
    list: bool,
    /// The file's compressor, or lzss:KEYS [default: by its mark]
    #[arg(long, value_name = "NAME", value_parser = packing)]
    from: Option<Packing>,
    /// The compressor of each member, or lzss:KEYS
    #[arg(long, value_name = "NAME", value_parser = packing)]
    members_from: Option<Packing>,
    /// Where the members lie, in the keys table, entry, count, name, offset, size, base, align, endian and chunks
    /// [default: inferred]
    #[arg(long, value_name = "KEYS")]
    layout: Option<Layout>,
    /// The file with the archive's table, if that is another
    #[arg(long, value_name = "FILE")]
    table: Option<PathBuf>,
    /// Also open members that are compressed or are archives, this many levels down
    #[arg(long, value_name = "N", default_value_t = 0, value_parser = number::<u8>(..=DEEPEST))]
    depth: u8,
}

fn packing(text: &str) -> std::result::Result<Packing, String> {
    let (name, keys) = text.split_once(':').unwrap_or((text, ""));
    if name.eq_ignore_ascii_case("lzss") {
        return keys.parse::<Custom>().map(Packing::Custom).map_err(|cause| cause.to_string());
    }
    let unknown = || format!("give lzss:KEYS, or one of these:\n{}", unpacking::compressors().trim_end());
    compression::named(text).map(Packing::Named).ok_or_else(unknown)
}

impl Unpack {
    pub fn execute(self) -> Result<Reply> {
        let (packing, member_packing, layout) = (self.from, self.members_from, self.layout);
        let unpacker = Unpacker { packing, member_packing, layout, depth: self.depth, ..unpacking::PLAIN };
        let unpacking = Unpacking { path: &self.file, table: self.table.as_deref(), unpacker };
        let output = self.output.as_deref().filter(|_| !self.list);
        let (unpacked, members) = unpacking.run(output, self.force, &Progress::of_files())?;
        for warning in &unpacked.warnings {
            terminal::warn(printable(warning.as_bytes()));
        }
        if let Some(layout) = unpacked.layout.filter(|_| self.layout.is_none()) {
            terminal::note(format_args!("taken for an archive of {}: --layout {layout}", layout.kind()));
        }
        let rows = members.iter().map(|member| {
            let packed = member.compressor.map(|name| format!("  (from {name})")).unwrap_or_default();
            format!("{:08X}  {:9}  {}{packed}\n", member.offset, member.size, printable_path(&member.path))
        });
        let files = members.iter().map(|member| {
            let path = member.path.to_string_lossy();
            json!({ "path": path, "file": output.map(|_| &path), "offset": member.offset, "size": member.size, "compressor": member.compressor })
        });
        let json = json!({
            "compressor": unpacked.compressor,
            "layout": unpacked.layout.map(|layout| layout.to_string()),
            "files": files.collect::<Vec<_>>(),
        });
        Ok(Reply::new(rows.collect::<String>(), json).judged(unpacked.damaged == 0))
    }
}

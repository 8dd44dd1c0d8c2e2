//! Archives and compressed files. `psxkit_archive::compression` has the table of compressors.

use psxkit_archive::{compression, unpack};
use psxkit_files::text::printable;
use serde_json::json;

use super::{Facts, Family, Format, Input, Match};
use crate::Result;
use crate::unpacking::{self, Opened};

const ADVICE: &str = "`psxkit unpack` takes them apart";
/// `unpack --list` has the rest.
const LISTED: usize = 20;

pub(super) const FAMILY: Family = Family {
    formats: &[
        Format { advice: ADVICE, ..Format::new("compressed", recognise_compressed, describe_compressed) },
        Format { advice: ADVICE, ..Format::new("archive", recognise_archive, describe_archive) },
    ],
    conversions: &[],
};

fn decompress(input: &Input) -> Result<Option<unpack::Decompressed>> {
    unpack::decompress(Opened::open(input.path)?.data()).map_err(|cause| input.fault(cause))
}

fn recognise_compressed(input: &Input) -> Match {
    match compression::marked(&input.head, input.size) {
        Some(compressor) if compressor.has_sure_mark() => Match::Certain,
        Some(_) => Match::Possible.when(matches!(decompress(input), Ok(Some(_)))),
        None => Match::No,
    }
}

fn describe_compressed(input: &Input) -> Result<Facts> {
    let unmarked = || input.fault("it has the mark of no compressor; name one with `psxkit unpack --from`");
    let unpack::Decompressed { format, expanded } = decompress(input)?.ok_or_else(unmarked)?;
    let mut facts = Facts::default();
    facts.plain("format", format);
    facts.plain("packed_size", expanded.packed);
    facts.plain("size", expanded.bytes.len());
    if let Some(extension) = unpacking::extension(&expanded.bytes) {
        facts.plain("content", extension.to_uppercase());
    }
    Ok(facts)
}

fn layout(input: &Input, file: &Opened) -> Result<Option<psxkit_archive::Layout>> {
    unpacking::PLAIN.infer(file.data(), None).map_err(|cause| input.fault(cause))
}

pub(super) fn recognise_archive(input: &Input) -> Match {
    // Other programs' files, such as WAV, are made of chunks too.
    let is_foreign = psxkit_program::identify(&input.head).is_some();
    let has_layout = || matches!(Opened::open(input.path).and_then(|file| layout(input, &file)), Ok(Some(_)));
    Match::Possible.when(!is_foreign && has_layout())
}

fn describe_archive(input: &Input) -> Result<Facts> {
    let file = Opened::open(input.path)?;
    let unknown = || input.fault("no layout accounts for it; spell one out with `psxkit unpack --layout`");
    let layout = layout(input, &file)?.ok_or_else(unknown)?;
    let members = layout.members(file.data(), None).map_err(|cause| input.fault(cause))?;
    let mut facts = Facts::default();
    facts.plain("format", "ARCHIVE");
    facts.plain("holds", layout.kind());
    facts.plain("layout", layout.to_string());
    facts.plain("count", members.len());
    let rows = members.iter().map(|member| {
        let (offset, size, name) = (member.offset, member.size, member.name.as_deref());
        let text = format!("{offset:08X}  {size:9}  {}", printable(name.unwrap_or_default().as_bytes()));
        (text.trim_end().into(), json!({ "name": name, "offset": offset, "size": size }))
    });
    facts.list("members", rows);
    if members.len() > LISTED {
        facts.rows.truncate(facts.rows.len() - members.len() + LISTED);
        facts
            .rows
            .push(("", format!("and {} more; `psxkit unpack --list` shows all", members.len() - LISTED)));
    }
    Ok(facts)
}

//! Taking a file apart: its compression, its members, and theirs.

use crate::compression::{self, Compressor, Custom, Expanded, LARGEST};
use crate::{Data, Error, Layout, Member, Result};

/// The most levels of members within members.
pub const DEEPEST: u8 = 8;
/// The most files that come of one.
pub const MOST_FILES: usize = 200_000;
/// What comes of a file is at most this, or [`GROWTH`] times its size.
const LARGEST_YIELD: u64 = 256 << 20;
const GROWTH: u64 = 16;
/// Enough of a file's start to see any mark.
const HEAD: u64 = 4096;

/// What the user says that data is packed with.
#[derive(Clone)]
pub enum Packing {
    /// A row of the table.
    Named(&'static Compressor),
    /// A dialect of LZSS.
    Custom(Custom),
}

impl Packing {
    fn name(&self) -> &'static str {
        match self {
            Self::Named(compressor) => compressor.name,
            Self::Custom(_) => "LZSS",
        }
    }

    fn expand(&self, data: Data) -> Result<Expanded> {
        let bytes = data.bytes(0, LARGEST as u64 + 1)?;
        let expanded = match self {
            Self::Named(compressor) => compressor.expand(&bytes),
            Self::Custom(dialect) => dialect.expand(&bytes),
        };
        expanded.map_err(|cause| match cause {
            Error::Invalid(problem) => Error::Unfit(format!(
                "as {}, {problem}; check that the file is whole, and of that format",
                self.name()
            )),
            other => other,
        })
    }
}

/// The data in a compressed file.
pub struct Decompressed {
    /// The name of its compressor.
    pub format: &'static str,
    /// The data, and the length of the stream.
    pub expanded: Expanded,
}

/// Expands a file that has the mark of a compressor. With a weak mark, a failure means that it is not one.
pub fn decompress(data: Data) -> Result<Option<Decompressed>> {
    let Some(compressor) = compression::marked(&data.bytes(0, HEAD)?, data.size()) else { return Ok(None) };
    match Packing::Named(compressor).expand(data) {
        Ok(expanded)
            if compressor.has_sure_mark()
                || expanded.packed as u64 * 2 + HEAD >= data.size() && !expanded.bytes.is_empty() =>
        {
            Ok(Some(Decompressed { format: compressor.name, expanded }))
        }
        Err(cause) if compressor.has_sure_mark() || matches!(cause, Error::Read(_)) => Err(cause),
        Err(cause @ Error::TooLarge(_)) if compressor.name == "ZLIB" => Err(cause),
        _ => Ok(None),
    }
}

/// How to take a file apart.
pub struct Unpacker<'a> {
    /// Of the file itself. Without it, its mark tells.
    pub packing: Option<Packing>,
    /// Of the members of the file itself.
    pub member_packing: Option<Packing>,
    /// Without it, one is inferred.
    pub layout: Option<Layout>,
    /// The file with the table, if that is another.
    pub table: Option<Data<'a>>,
    /// Levels of members that are taken apart in their turn.
    pub depth: u8,
    /// The extension for a file that starts with these bytes, if it is of a known kind.
    pub extension: &'a dyn Fn(&[u8]) -> Option<&'static str>,
}

/// A file that comes out.
pub struct Item<'a> {
    /// With `/` after each archive that it lies in. Names from the archive are untrusted.
    pub path: String,
    /// In the innermost of these.
    pub offset: u64,
    /// What it was packed with.
    pub compressor: Option<&'static str>,
    /// Its content.
    pub data: Data<'a>,
}

/// What the file itself has turned out to be.
#[derive(Debug, Default)]
pub struct Unpacked {
    /// What it was packed with.
    pub compressor: Option<&'static str>,
    /// Its layout, if it is an archive.
    pub layout: Option<Layout>,
    /// How many members could not be expanded, and are given as they are.
    pub damaged: usize,
    /// They hold untrusted names.
    pub warnings: Vec<String>,
}

struct Walk<'a, E> {
    unpacker: &'a Unpacker<'a>,
    visit: &'a mut dyn FnMut(Item) -> std::result::Result<(), E>,
    warnings: Vec<String>,
    damaged: usize,
    files: usize,
    /// Bytes that were expanded or given out, and the most that may be.
    spent: u64,
    allowed: u64,
}

impl Unpacker<'_> {
    /// Shows each file to `visit`. `stem` names the content of a compressed file that is no archive.
    pub fn run<E: From<Error>>(
        &self,
        data: Data,
        stem: &str,
        visit: &mut dyn FnMut(Item) -> std::result::Result<(), E>,
    ) -> std::result::Result<Unpacked, E> {
        let allowed = LARGEST_YIELD.max(data.size() * GROWTH);
        let mut walk =
            Walk { unpacker: self, visit, warnings: Vec::new(), damaged: 0, files: 0, spent: 0, allowed };
        let is_spelled_out = self.layout.is_some() || self.table.is_some();
        let packed = match &self.packing {
            Some(packing) => Some(Decompressed { format: packing.name(), expanded: packing.expand(data)? }),
            None if is_spelled_out => None,
            None => decompress(data)?,
        };
        if let Some(Decompressed { format, expanded }) = &packed {
            let rest = data.bytes(expanded.packed as u64 + 8, LARGEST as u64).map_err(Error::from)?;
            if rest.iter().filter(|&&byte| byte != 0).count() > 8 {
                let end = expanded.packed;
                walk.warnings.push(format!(
                    "more data follows the {format} stream at {end:X}h; `psxkit scan` looks into that"
                ));
            }
        }
        let compressor = packed.as_ref().map(|packed| packed.format);
        let data = packed.as_ref().map_or(data, |packed| Data::from(&packed.expanded.bytes));
        let layout = match self.layout {
            Some(layout) => Some(layout),
            None if compressor.is_some() && !is_spelled_out && self.depth == 0 => None,
            None if compressor.is_some() && self.extension_of(data)?.is_some() => None,
            None => self.infer(data, self.table)?,
        };
        match layout {
            Some(layout) => walk.members(data, layout, self.table, "", 0)?,
            None if compressor.is_some() && !is_spelled_out => {
                walk.leaf(Item { path: stem.into(), offset: 0, compressor, data }, !stem.contains('.'))?;
            }
            None => {
                let problem = "no archive layout or compressor accounts for this file; name its compressor with \
                    --from, its table's file with --table or its layout with --layout, or try `psxkit scan`";
                return Err(Error::Unfit(problem.into()).into());
            }
        }
        Ok(Unpacked { compressor, layout, damaged: walk.damaged, warnings: walk.warnings })
    }

    /// The layout of a file that is not compressed.
    pub fn infer(&self, data: Data, table: Option<Data>) -> Result<Option<Layout>> {
        Layout::infer(data, table, &|head| {
            (self.extension)(head).is_some()
                || compression::marked(head, 1).is_some_and(Compressor::has_sure_mark)
        })
    }

    fn extension_of(&self, data: Data) -> Result<Option<&'static str>> {
        /// A movie may start with many sectors of sound.
        const TELLING: u64 = 64 << 10;
        Ok((self.extension)(&data.bytes(0, TELLING)?))
    }
}

impl<E: From<Error>> Walk<'_, E> {
    fn spend(&mut self, bytes: u64) -> Result<()> {
        self.spent += bytes;
        let excess = match self.spent > self.allowed {
            true => format!("{} MiB", self.allowed >> 20),
            false if self.files > MOST_FILES => format!("{MOST_FILES} files"),
            false => return Ok(()),
        };
        Err(Error::TooLarge(format!(
            "it unpacks to over {excess}, more than psxkit takes; check the layout, or lower --depth"
        )))
    }

    fn members(
        &mut self,
        data: Data,
        layout: Layout,
        table: Option<Data>,
        folder: &str,
        level: u8,
    ) -> std::result::Result<(), E> {
        let members = layout.members(data, table)?;
        if members.is_empty() {
            return Err(Error::Unfit("the layout gives no member; check it against the file".into()).into());
        }
        let digits = members.last().map_or(0, |last| last.index.to_string().len()).max(3);
        for Member { index, name, offset, size } in members {
            let is_named = name.is_some() && !layout.has_tags();
            let path = match name {
                Some(name) if is_named => format!("{folder}{name}"),
                Some(tag) => format!("{folder}{index:0digits$}-{}", tag.replace(['/', '\\'], "_")),
                None => format!("{folder}{index:0digits$}"),
            };
            self.member(
                Item { path, offset, compressor: None, data: data.part(offset, size) },
                is_named,
                level,
            )?;
        }
        Ok(())
    }

    fn member(&mut self, item: Item, is_named: bool, level: u8) -> std::result::Result<(), E> {
        let unpacker = self.unpacker;
        let goes_deeper = level < unpacker.depth.min(DEEPEST);
        let packed = match &unpacker.member_packing {
            Some(packing) if level == 0 => packing
                .expand(item.data)
                .map(|expanded| Some(Decompressed { format: packing.name(), expanded })),
            _ if goes_deeper => decompress(item.data),
            _ => Ok(None),
        };
        let packed = match packed {
            Err(cause @ Error::Read(_)) => return Err(cause.into()),
            Err(cause) => {
                // How far it has got is not known, so a bomb counts in full.
                self.spend(if matches!(cause, Error::TooLarge(_)) {
                    LARGEST as u64
                } else {
                    item.data.size()
                })?;
                self.damaged += 1;
                self.warnings.push(format!("{} is left packed: {cause}", item.path));
                None
            }
            Ok(packed) => packed,
        };
        let data = packed.as_ref().map_or(item.data, |packed| Data::from(&packed.expanded.bytes));
        let item = Item { compressor: packed.as_ref().map(|packed| packed.format), data, ..item };
        if goes_deeper
            && unpacker.extension_of(data)?.is_none()
            && let Some(layout) = unpacker.infer(data, None)?
        {
            self.spend(if packed.is_some() { data.size() } else { 0 })?;
            return self.members(data, layout, None, &format!("{}/", item.path), level + 1);
        }
        self.leaf(item, !is_named)
    }

    fn leaf(&mut self, mut item: Item, needs_extension: bool) -> std::result::Result<(), E> {
        self.files += 1;
        self.spend(item.data.size())?;
        if needs_extension {
            let head = item.data.bytes(0, HEAD).map_err(Error::from)?;
            let packed = compression::marked(&head, item.data.size()).filter(|packed| packed.has_sure_mark());
            let is_text = !head.is_empty()
                && head.iter().all(|byte| byte.is_ascii_graphic() || byte.is_ascii_whitespace());
            let known = self.unpacker.extension_of(item.data)?.or(packed.map(|packed| packed.name));
            item.path = format!(
                "{}.{}",
                item.path,
                known.unwrap_or(if is_text { "txt" } else { "bin" }).to_lowercase()
            );
        }
        (self.visit)(item)
    }
}

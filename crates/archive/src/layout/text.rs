//! A layout as `--layout` takes it.

use std::fmt;
use std::str::FromStr;

use super::{Chunks, Count, Field, LARGEST_TABLE, Layout, Name};
use crate::keys::{Keys, takes};
use crate::{Error, Result};

const KEYS: [&str; 10] =
    ["table", "entry", "count", "name", "offset", "size", "base", "align", "endian", "chunks"];
const LARGEST_ENTRY: u64 = 4096;
const LARGEST_UNIT: u64 = 1 << 20;

fn field(keys: &Keys, key: &str) -> Result<Option<Field>> {
    let (at, width, unit) = match keys.numbers(key)?.as_deref() {
        None => return Ok(None),
        Some(&[at]) => (at, 4, 1),
        Some(&[at, width @ 1..=4]) => (at, width, 1),
        Some(&[at, width @ 1..=4, unit @ 1..=LARGEST_UNIT]) => (at, width, unit),
        Some(_) => return Err(takes(key, "AT:BYTES:UNIT with 1 to 4 bytes, such as 4:2:2048")),
    };
    Ok(Some(Field { at: at as usize, width: width as usize, unit }))
}

impl FromStr for Layout {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let keys = Keys::parse(text, &KEYS)?;
        let (offset, size) = (field(&keys, "offset")?, field(&keys, "size")?);
        let name = match keys.numbers("name")?.as_deref() {
            None => None,
            Some(&[at, 0]) => Some(Name::Varying { at: at as usize, align: 1 }),
            Some(&[at, 0, align @ 1..=16]) => Some(Name::Varying { at: at as usize, align: align as usize }),
            Some(&[at, width]) => Some(Name::Fixed { at: at as usize, width: width as usize }),
            Some(_) => return Err(takes("name", "AT:BYTES, or AT:0:ALIGN for a name that ends with a zero")),
        };
        let count = match (keys.numbers("count")?.as_deref(), field(&keys, "count")) {
            (Some(&[count]), _) => Count::Fixed(count as usize),
            (_, field) => field?.map_or(Count::Open, Count::Field),
        };
        let chunks = match keys.text("chunks") {
            None => None,
            Some("" | "data") => Some(Chunks::Data),
            Some("whole") => Some(Chunks::Whole),
            Some(_) => return Err(takes("chunks", "data or whole, for what the size counts")),
        };
        let name_end = name.map(|name| match name {
            Name::Fixed { at, width } => at + width,
            Name::Varying { at, .. } => at,
        });
        let ends = [offset, size].into_iter().flatten().map(|field| field.at + field.width);
        let needed = ends.chain(name_end).max().unwrap_or(0) as u64;
        let entry = keys.number("entry", 1..=LARGEST_ENTRY)?.unwrap_or(needed.min(LARGEST_ENTRY));
        let problem = match chunks {
            _ if offset.is_none() && size.is_none() => Some("give `offset`, `size` or both".into()),
            _ if needed > entry => Some(format!("the fields need {needed} bytes, and an entry has {entry}")),
            Some(_)
                if offset.is_some()
                    || keys.text("base").is_some()
                    || matches!(name, Some(Name::Varying { .. })) =>
            {
                Some("chunks have no `offset`, no `base` and no name of varying length".into())
            }
            _ => None,
        };
        if let Some(problem) = problem {
            return Err(Error::Unfit(problem));
        }
        let after_count = if let Count::Field(field) = count { field.at + field.width } else { 0 };
        Ok(Self {
            table: keys.number("table", 0..=LARGEST_TABLE)?.map_or(after_count, |table| table as usize),
            entry: entry as usize,
            count,
            name,
            offset,
            size,
            base: match keys.text("base") {
                Some("end") => None,
                _ => keys.number("base", 0..=u32::MAX.into())?.or(offset.map(|_| 0)),
            },
            align: keys.number("align", 1..=LARGEST_UNIT)?.unwrap_or(1),
            big_endian: keys.choice("endian", ["little", "big"])?,
            chunks,
        })
    }
}

impl fmt::Display for Field {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.at, self.width)?;
        if self.unit == 1 { Ok(()) } else { write!(f, ":{}", self.unit) }
    }
}

impl fmt::Display for Layout {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let keys = [
            self.chunks.map(|chunks| if chunks == Chunks::Whole { "chunks=whole" } else { "chunks" }.into()),
            match self.count {
                Count::Open => None,
                Count::Fixed(count) => Some(format!("count={count}")),
                Count::Field(field) => Some(format!("count={field}")),
            },
            Some(format!("table={},entry={}", self.table, self.entry)),
            self.name.map(|name| match name {
                Name::Fixed { at, width } => format!("name={at}:{width}"),
                Name::Varying { at, align } => format!("name={at}:0:{align}"),
            }),
            self.offset.map(|field| format!("offset={field}")),
            self.size.map(|field| format!("size={field}")),
            match (self.base, self.offset) {
                (Some(0), Some(_)) | (None, None) => None,
                (Some(base), _) => Some(format!("base={base}")),
                (None, _) => Some("base=end".into()),
            },
            (self.align > 1).then(|| format!("align={}", self.align)),
            self.big_endian.then(|| "endian=big".into()),
        ];
        f.write_str(&keys.into_iter().flatten().collect::<Vec<_>>().join(","))
    }
}

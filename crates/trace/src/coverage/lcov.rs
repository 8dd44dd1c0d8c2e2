//! The tracefile of LCOV (geninfo(1), "Tracefile format"). Version 1 is written; 1 and 2 are read.

use std::collections::BTreeMap;
use std::fmt::Write;

use psxkit_files::text::printable;

use super::{Coverage, Function, LISTING_SUFFIX, Source, add};

/// Why a text is no tracefile.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    /// It has no records.
    #[error("this is no LCOV file: no line starts with `SF:`; `psxkit run --coverage FILE` writes one")]
    NoRecords,
    /// A line that counts cannot be read.
    #[error("line {0} is damaged; write the file again with `psxkit run --coverage FILE`")]
    Damaged(usize),
    /// The last record is not closed.
    #[error("it is cut short before `end_of_record`; write it again with `psxkit run --coverage FILE`")]
    CutShort,
}

impl Coverage {
    /// The tracefile. Functions without lines stand in [`Self::listing`], which is said to be at
    /// `listing_path`, since `genhtml` shows nothing that has no source.
    pub fn to_lcov(&self, listing_path: &str) -> String {
        let mut text = String::new();
        self.files.iter().for_each(|(path, source)| record(&mut text, path, source));
        if !self.unplaced.is_empty() || self.files.is_empty() {
            let mut listing = Source::default();
            for (line, (name, &Function { calls, .. })) in (1..).zip(&self.unplaced) {
                listing.functions.insert(name.clone(), Function { line, calls });
                listing.lines.insert(line, calls);
            }
            record(&mut text, listing_path, &listing);
        }
        text
    }

    /// The functions without lines, one a line.
    pub fn listing(&self) -> String {
        self.unplaced.keys().map(|name| field(name) + "\n").collect()
    }

    /// Reads a tracefile. Records of the same source are added up, and branches are passed over.
    pub fn from_lcov(text: &str) -> Result<Coverage, Error> {
        let mut reader = Reader::default();
        for (number, line) in (1..).zip(text.lines()) {
            let (tag, rest) = line.split_once(':').unwrap_or((line, ""));
            reader.read(&tag.trim().to_ascii_uppercase(), rest.trim()).ok_or(Error::Damaged(number))?;
        }
        match reader {
            Reader { open: Some(_), .. } => Err(Error::CutShort),
            Reader { has_records: false, .. } => Err(Error::NoRecords),
            Reader { coverage, .. } => Ok(coverage),
        }
    }
}

/// A comma would end the name.
fn field(name: &str) -> String {
    printable(name.as_bytes()).replace(',', ";")
}

fn record(text: &mut String, path: &str, Source { functions, lines }: &Source) {
    _ = writeln!(text, "TN:\nSF:{}", printable(path.as_bytes()));
    for (name, function) in functions {
        _ = writeln!(text, "FN:{},{}", function.line, field(name));
    }
    for (name, function) in functions {
        _ = writeln!(text, "FNDA:{},{}", function.calls, field(name));
    }
    let called = functions.values().filter(|function| function.calls > 0).count();
    _ = writeln!(text, "FNF:{}\nFNH:{called}", functions.len());
    for (line, count) in lines {
        _ = writeln!(text, "DA:{line},{count}");
    }
    let reached = lines.values().filter(|&&count| count > 0).count();
    _ = writeln!(text, "LF:{}\nLH:{reached}\nend_of_record", lines.len());
}

#[derive(Default)]
struct Reader {
    coverage: Coverage,
    has_records: bool,
    /// The record being read, and its path.
    open: Option<(String, Source)>,
    /// The line of each function of version 2, by its index.
    starts: BTreeMap<u64, u32>,
}

impl Reader {
    fn read(&mut self, tag: &str, rest: &str) -> Option<()> {
        match tag {
            "SF" if self.open.is_some() => return None,
            "SF" => {
                self.open = Some((rest.into(), self.coverage.files.remove(rest).unwrap_or_default()));
                self.has_records = true;
            }
            "END_OF_RECORD" => match self.open.take()? {
                (path, source) if path.ends_with(LISTING_SUFFIX) => {
                    for (name, function) in source.functions {
                        add(&mut self.coverage.unplaced.entry(name).or_default().calls, function.calls);
                    }
                }
                (path, source) => _ = self.coverage.files.insert(path, source),
            },
            "DA" => {
                let (line, rest) = number(rest)?;
                add(self.open.as_mut()?.1.lines.entry(line.try_into().ok()?).or_default(), number(rest)?.0);
            }
            "FN" => {
                let (line, rest) = number(rest)?;
                // Version 2 may give the last line too.
                let name = number(rest).map(|(_, name)| name).filter(|name| !name.is_empty()).unwrap_or(rest);
                self.function(name)?.line = line.try_into().ok()?;
            }
            "FNDA" => {
                let (calls, name) = number(rest)?;
                add(&mut self.function(name)?.calls, calls);
            }
            "FNL" => {
                let (index, rest) = number(rest)?;
                self.starts.insert(index, number(rest)?.0.try_into().ok()?);
            }
            "FNA" => {
                let (index, rest) = number(rest)?;
                let (line, (calls, name)) = (*self.starts.get(&index)?, number(rest)?);
                let function = self.function(name)?;
                function.line = line;
                add(&mut function.calls, calls);
            }
            _ => {}
        }
        Some(())
    }

    fn function(&mut self, name: &str) -> Option<&mut Function> {
        let (_, source) = self.open.as_mut().filter(|_| !name.is_empty())?;
        Some(source.functions.entry(name.into()).or_default())
    }
}

/// The first of some fields, and the others.
fn number(fields: &str) -> Option<(u64, &str)> {
    let (first, rest) = fields.split_once(',').unwrap_or((fields, ""));
    Some((first.trim().parse().ok()?, rest.trim()))
}

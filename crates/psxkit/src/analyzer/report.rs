//! A capture as a web page.

use std::ops::RangeBounds;

use psxkit_program::demangle;

use super::Capture;
use crate::Result;

impl Capture {
    /// The HTML report of some `frames`, or of all with `..`: one page that needs no other file.
    pub fn report(&self, title: &str, frames: impl RangeBounds<usize>) -> Result<String> {
        let range = self.range(frames)?;
        Ok(psxkit_report::capture(&psxkit_report::Capture {
            name: title,
            pad: &self.pad(),
            range: range.start as u32..range.end as u32,
            symbol: &|address| Some(self.symbol(address)?.0),
            demangle: |name| demangle(name).into_owned(),
        }))
    }
}

//! A profile or a Performance Analyzer capture as one HTML file that works offline.
//!
//! Both become the same data, which the script in `web/` draws. Each part of the data has a limit,
//! so that a page stays under 10 MB however long the run.

mod capture;
mod colours;
mod model;
mod page;
mod profile;
mod runs;

pub use capture::{Capture, capture};
pub use profile::profile;

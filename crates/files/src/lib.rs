//! The user's files: inputs of bounded size, text as people save it, and outputs that appear whole.

mod drafts;
mod error;
mod folder;
mod input;
mod names;
mod output;
mod paths;
mod progress;
mod spelling;
pub mod text;

pub use drafts::discard_drafts;
pub use error::{Error, Result};
pub use folder::{FolderFile, OutputFolder};
pub use input::{read, read_head, read_text};
pub use names::Names;
pub use output::{Output, check_writable, write, write_new, write_together};
pub use paths::{folder_of, is_same_file};
pub use progress::{Interrupted, Progress, Silent};
pub use spelling::suggestion;

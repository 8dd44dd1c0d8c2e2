//! The host's side of the CD drive.

use psxkit_target::{Error, Result};

use crate::{Attachment, Bench};

/// Ends the run when the host cannot read the disc's files. That is no fault of the program.
pub struct DiscWatch;

impl Attachment for DiscWatch {
    fn on_frame(&mut self, bench: &mut Bench) -> Result<()> {
        bench
            .console
            .bus
            .cdrom
            .take_read_error()
            .map_or(Ok(()), |error| Err(Error::Failed(error.to_string())))
    }

    fn finish(&mut self, bench: &mut Bench) -> Result<()> {
        self.on_frame(bench)
    }
}

//! How a long job tells how far it is, and learns that it should stop.

/// The user has asked the job to stop. Its unfinished outputs go when they are dropped.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("interrupted; nothing was left half written")]
pub struct Interrupted;

/// Watches a long job.
pub trait Progress: Sync {
    /// `done` of the `total` bytes of `task` are behind it.
    fn advance(&self, task: &str, done: u64, total: u64) -> Result<(), Interrupted>;
}

/// Shows nothing, and never stops a job.
#[derive(Clone, Copy, Debug)]
pub struct Silent;

impl Progress for Silent {
    fn advance(&self, _task: &str, _done: u64, _total: u64) -> Result<(), Interrupted> {
        Ok(())
    }
}

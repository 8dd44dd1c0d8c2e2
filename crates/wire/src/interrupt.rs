//! Ctrl-C, and the waits that it ends.

use std::io::{self, ErrorKind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use crate::{Error, Result};

/// The longest that a wait goes without looking for an interrupt.
pub(crate) const SLICE: Duration = Duration::from_millis(20);

static PENDING: AtomicBool = AtomicBool::new(false);
static COUNT: AtomicUsize = AtomicUsize::new(0);

/// Makes the next operation on an opened or tapped wire fail with [`Error::Interrupted`], and ends every
/// server. Only one operation fails, so that its driver can still tidy up.
pub fn interrupt() {
    PENDING.store(true, Ordering::SeqCst);
    COUNT.fetch_add(1, Ordering::SeqCst);
}

/// Fails once for each [`interrupt`].
pub fn check_interrupt() -> Result<()> {
    let is_pending = PENDING.load(Ordering::Relaxed) && PENDING.swap(false, Ordering::SeqCst);
    if is_pending { Err(Error::Interrupted) } else { Ok(()) }
}

/// Lets `duration` of the host's time pass.
pub(crate) fn sleep(duration: Duration) -> Result<()> {
    let start = Instant::now();
    loop {
        check_interrupt()?;
        match duration.saturating_sub(start.elapsed()) {
            Duration::ZERO => return Ok(()),
            left => std::thread::sleep(left.min(SLICE)),
        }
    }
}

/// Does `work`, which may wait in the system, or gives up after `patience`.
pub(crate) fn within<T: Send + 'static>(
    patience: Duration,
    work: impl FnOnce() -> io::Result<T> + Send + 'static,
) -> Result<io::Result<T>> {
    let (sender, receiver) = mpsc::channel();
    if let Err(cause) = std::thread::Builder::new().spawn(move || sender.send(work())) {
        return Ok(Err(cause));
    }
    let start = Instant::now();
    loop {
        match receiver.recv_timeout(SLICE) {
            Ok(result) => return Ok(result),
            Err(RecvTimeoutError::Timeout) if start.elapsed() < patience => check_interrupt()?,
            Err(_) => return Ok(Err(ErrorKind::TimedOut.into())),
        }
    }
}

/// Ends one server from another thread, where [`interrupt`] would end them all.
#[derive(Clone, Debug)]
pub struct Stopper {
    is_stopped: Arc<AtomicBool>,
    earlier_interrupts: usize,
}

impl Stopper {
    pub(crate) fn new() -> Self {
        Self { is_stopped: Arc::default(), earlier_interrupts: COUNT.load(Ordering::SeqCst) }
    }

    /// Makes the server return.
    pub fn stop(&self) {
        self.is_stopped.store(true, Ordering::SeqCst);
    }

    /// Fails once the server should return.
    pub(crate) fn check(&self) -> Result<()> {
        check_interrupt()?;
        let is_over =
            self.is_stopped.load(Ordering::SeqCst) || COUNT.load(Ordering::SeqCst) != self.earlier_interrupts;
        if is_over { Err(Error::Interrupted) } else { Ok(()) }
    }
}

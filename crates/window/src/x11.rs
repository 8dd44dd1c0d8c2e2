//! Saving a run's files when the X server goes away. Left to itself, Xlib ends the process at once.
#![allow(unsafe_code, reason = "the toolkit has no hook for Xlib's handler")]

use std::ffi::c_int;
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use psxkit_target::run::STATUS_ERROR;
use x11_dl::xlib::{Display, Xlib};

use crate::shared::Shared;

static RUN: OnceLock<Arc<Shared>> = OnceLock::new();

/// The run's thread must have started, because the handler waits for it.
pub fn outlast_the_server(shared: &Arc<Shared>) {
    if let (Ok(xlib), Ok(())) = (Xlib::open(), RUN.set(Arc::clone(shared))) {
        // SAFETY: the call only stores the handler, which has the type that Xlib expects, makes no
        // Xlib call and does not return. The toolkit keeps the library loaded.
        unsafe { (xlib.XSetIOErrorHandler)(Some(on_broken_connection)) };
    }
}

extern "C" fn on_broken_connection(_: *mut Display) -> c_int {
    if let Some(shared) = RUN.get() {
        shared.fail("the connection to the display has broken, so the run ends here".into());
        while !shared.lock().finished {
            std::thread::sleep(Duration::from_millis(10));
        }
    }
    std::process::exit(STATUS_ERROR.into())
}

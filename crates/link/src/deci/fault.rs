//! What can go wrong with a board, and what to do about it.

use std::fmt::Display;

use psxkit_target::Error;

/// Why an exchange with the board failed.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Fault {
    /// The wire itself has failed.
    #[error(transparent)]
    Wire(#[from] psxkit_wire::Error),
    /// Nothing drives the bus.
    #[error(
        "every port reads FFh, as an empty slot does; check that the board is seated, and that its DIP \
         switches give this address"
    )]
    Absent,
    /// A status bit was awaited in vain.
    #[error("the board did not {0} in time; try `psxkit reset`, and then `psxkit probe --selftest`")]
    Silent(&'static str),
    /// Even a reset brings no answer.
    #[error(
        "the board does not answer the request to connect, even after a reset; check its address and its power"
    )]
    Dead,
    /// The ROM monitor has printed nothing.
    #[error("the board printed nothing; check its address and its power, and that it is in console mode")]
    Mute,
    /// The stub sent a result that makes no sense here.
    #[error("the board answered {0:02X}h out of turn; run `psxkit probe --selftest`")]
    OutOfTurn(u8),
    /// The stub finished a command with an error status.
    #[error("the board refused with status {0:02X}h; check the address, and that the board has that memory")]
    Refused(u8),
    /// A program has sent something other than a host file command.
    #[error("the board sent {0:04X}h, which is no host file command; leave `files=on` out, to use the agent")]
    NoFileCommand(u16),
    /// The stub ended the connection.
    #[error("the board ended the connection; try `psxkit reset`")]
    Disconnected,
    /// The stub asks for a string that psxkit cannot ship.
    #[error(
        "the board asks for the 40-byte PSY-Q string; copy it from your own SDK to a file, and add \
         `string=FILE` to the target"
    )]
    WantsString,
    /// Reads of one range do not agree.
    #[error("it does not read the same twice; if that memory is in use, add `verify=off` to the target")]
    Unsteady,
    /// A word cannot be read without a reset, which is forbidden.
    #[error(
        "the stub reads late, so a memory's last word needs a reset; read less, or leave `recover=off` out"
    )]
    AlwaysLate,
    /// Memory does not hold what was written to it.
    #[error("{0:08X}h does not keep what is written to it; run `psxkit probe --selftest`")]
    NotKept(u32),
    /// A payload was sent, and it is not where it was meant to go.
    #[error(
        "data for {0:08X}h did not arrive there, and may have changed other memory; load again what you need"
    )]
    Astray(u32),
    /// Each try needed a reset, which may undo the try.
    #[error("the board needed one reset after another; check the wire with `psxkit probe --selftest`")]
    Restless,
    /// The target information has no pointer to the saved registers.
    #[error(
        "no word of the target info ({0}) points into SRAM; on an H2000 add `patch=SNPATCH.CPE` to the \
         target, or else add `registers=ADDRESS`"
    )]
    NoRegisters(String),
}

impl Fault {
    /// Whether noise on the wire, or a stub that has lost its place, can cause this.
    pub(super) fn may_pass(&self) -> bool {
        matches!(
            self,
            Fault::Silent(_)
                | Fault::OutOfTurn(_)
                | Fault::Refused(_)
                | Fault::Disconnected
                | Fault::Unsteady
        )
    }

    /// The error for the user, with the step that failed.
    pub(super) fn during(self, step: impl Display) -> Error {
        Error::Failed(format!("{step}: {self}"))
    }
}

/// The result of an exchange with the board.
pub type Attempt<T = ()> = Result<T, Fault>;

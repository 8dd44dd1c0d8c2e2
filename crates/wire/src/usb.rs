//! The PS3 memory card adaptor's two bulk endpoints, as a serial line. Each write is one transfer.

use std::collections::VecDeque;
use std::io::{self, ErrorKind};
use std::time::Duration;

use nusb::transfer::{Buffer, Bulk, In, Out, TransferError};
use nusb::{Endpoint, MaybeFuture};

use crate::stream::{Channel, PATIENCE, Stream};
use crate::{Error, Result};

const NAME: &str = "the PS3 memory card adaptor";
pub(crate) const VENDOR: u16 = 0x054C;
pub(crate) const PRODUCT: u16 = 0x02EA;
const CONFIGURATION: u8 = 1;
const INTERFACE: u8 = 0;
const BULK_OUT: u8 = 0x02;
const BULK_IN: u8 = 0x81;
/// More than any reply. A short packet ends a transfer sooner.
const MOST_REPLY: usize = 256;

type Transfer<T> = std::result::Result<T, TransferError>;

/// A pair of bulk endpoints. A transfer that runs out of time fails as cancelled.
pub(crate) trait Pipes: Send {
    fn send(&mut self, bytes: &[u8], timeout: Duration) -> Transfer<()>;

    fn receive(&mut self, timeout: Duration) -> Transfer<Vec<u8>>;
}

/// [`Pipes`] as a stream of bytes.
pub(crate) struct Usb<P> {
    pipes: P,
    received: VecDeque<u8>,
}

impl<P: Pipes> Usb<P> {
    fn stream(pipes: P) -> Stream<Self> {
        Stream::new(Self { pipes, received: VecDeque::new() }, NAME, "plug it in again")
    }
}

impl<P: Pipes> Channel for Usb<P> {
    fn read_within(&mut self, bytes: &mut [u8], timeout: Duration) -> io::Result<usize> {
        // A transfer is asked for only while a reply is awaited: after a write, the adaptor needs a rest.
        if self.received.is_empty() && !timeout.is_zero() {
            match self.pipes.receive(timeout) {
                Ok(transfer) => self.received.extend(transfer),
                Err(TransferError::Cancelled | TransferError::Stall) => {}
                Err(cause) => return Err(io::Error::other(cause)),
            }
        }
        // An empty transfer is not the end of the stream.
        if self.received.is_empty() {
            Err(ErrorKind::TimedOut.into())
        } else {
            io::Read::read(&mut self.received, bytes)
        }
    }

    /// A transfer is never split or sent twice. One that stalls is a lost command, for the driver to repeat.
    fn write_within(&mut self, bytes: &[u8], _timeout: Duration) -> io::Result<usize> {
        match self.pipes.send(bytes, PATIENCE) {
            Ok(()) | Err(TransferError::Stall) => Ok(bytes.len()),
            Err(TransferError::Cancelled) => Err(io::Error::other("it takes no commands")),
            Err(cause) => Err(io::Error::other(cause)),
        }
    }
}

pub(crate) struct Endpoints {
    output: Endpoint<Bulk, Out>,
    input: Endpoint<Bulk, In>,
}

impl Pipes for Endpoints {
    fn send(&mut self, bytes: &[u8], timeout: Duration) -> Transfer<()> {
        let status = self.output.transfer_blocking(bytes.to_vec().into(), timeout).status;
        if status == Err(TransferError::Stall) {
            self.output.clear_halt().wait().map_err(|_| TransferError::Fault)?;
        }
        status
    }

    /// A transfer that has not ended stays queued, as cancelling it could lose a reply.
    fn receive(&mut self, timeout: Duration) -> Transfer<Vec<u8>> {
        if self.input.pending() == 0 {
            self.input.submit(Buffer::new(MOST_REPLY.next_multiple_of(self.input.max_packet_size().max(1))));
        }
        let completion = self.input.wait_next_complete(timeout).ok_or(TransferError::Cancelled)?;
        if completion.status == Err(TransferError::Stall) {
            self.input.clear_halt().wait().map_err(|_| TransferError::Fault)?;
        }
        completion.into_result().map(Buffer::into_vec)
    }
}

/// Opens the one adaptor that is plugged in.
pub(crate) fn open() -> Result<Stream<Usb<Endpoints>>> {
    let failure = |cause: nusb::Error| refusal(cause.kind(), &cause.to_string());
    let devices = nusb::list_devices().wait().map_err(failure)?;
    let found = only_adaptor(devices.map(|device| ((device.vendor_id(), device.product_id()), device)))?;
    let device = found.open().wait().map_err(failure)?;
    if !device.active_configuration().is_ok_and(|active| active.configuration_value() == CONFIGURATION) {
        device.set_configuration(CONFIGURATION).wait().map_err(failure)?;
    }
    let interface = device.claim_interface(INTERFACE).wait().map_err(failure)?;
    let output = interface.endpoint(BULK_OUT).map_err(failure)?;
    Ok(Usb::stream(Endpoints { output, input: interface.endpoint(BULK_IN).map_err(failure)? }))
}

fn only_adaptor<D>(devices: impl IntoIterator<Item = ((u16, u16), D)>) -> Result<D> {
    let mut adaptors = devices.into_iter().filter(|(ids, _)| *ids == (VENDOR, PRODUCT));
    let problem = match (adaptors.next(), adaptors.next()) {
        (Some((_, adaptor)), None) => return Ok(adaptor),
        (None, _) => format!("no USB device has the ids {VENDOR:04x}:{PRODUCT:04x}; plug it in"),
        _ => "there are several; unplug all but one".into(),
    };
    Err(Error::Open(format!("cannot open {NAME}: {problem}")))
}

fn refusal(kind: nusb::ErrorKind, cause: &str) -> Error {
    let advice = match kind {
        nusb::ErrorKind::Busy => "close any other program that has it open",
        _ if cfg!(windows) => "bind the WinUSB driver to it, with Zadig for one",
        nusb::ErrorKind::PermissionDenied if cfg!(target_os = "linux") => {
            "install the rules that `psxkit udev` prints, and plug it in again"
        }
        _ => "plug it in again",
    };
    Error::Open(format!("cannot open {NAME}: {cause}; {advice}"))
}

#[cfg(test)]
mod tests {
    use std::sync::mpsc::{Sender, channel};

    use super::*;
    use crate::Serial;

    struct Fake {
        sent: Sender<Vec<u8>>,
        replies: VecDeque<Transfer<Vec<u8>>>,
    }

    impl Pipes for Fake {
        fn send(&mut self, bytes: &[u8], _timeout: Duration) -> Transfer<()> {
            self.sent.send(bytes.into()).map_err(|_| TransferError::Cancelled)
        }

        fn receive(&mut self, _timeout: Duration) -> Transfer<Vec<u8>> {
            self.replies.pop_front().unwrap_or(Err(TransferError::Disconnected))
        }
    }

    #[test]
    fn each_write_is_one_transfer() {
        let (sent, transfers) = channel();
        let mut wire = Usb::stream(Fake { sent, replies: VecDeque::new() });
        wire.write(&[1; 144]).unwrap();
        wire.write(&[2; 2]).unwrap();
        assert_eq!(transfers.try_iter().collect::<Vec<_>>(), [vec![1; 144], vec![2; 2]]);
        drop(transfers);
        assert!(matches!(wire.write(&[3]), Err(Error::Lost(text)) if text.contains("takes no commands")));
    }

    #[test]
    fn replies_survive_stalls_and_small_reads_until_it_is_unplugged() {
        let replies =
            [Ok(vec![]), Err(TransferError::Stall), Err(TransferError::Cancelled), Ok(vec![1, 2, 3])];
        let mut wire = Usb::stream(Fake { sent: channel().0, replies: replies.into() });
        let mut bytes = [0; 2];
        assert_eq!(wire.read(&mut bytes, Duration::ZERO), Ok(0));
        assert_eq!((wire.read(&mut bytes, PATIENCE), bytes), (Ok(2), [1, 2]));
        assert_eq!((wire.read(&mut bytes, Duration::ZERO), bytes[0]), (Ok(1), 3));
        assert!(
            matches!(wire.read(&mut bytes, PATIENCE), Err(Error::Lost(text)) if text.contains("plug it in"))
        );
    }

    #[test]
    fn only_a_lone_adaptor_is_chosen() {
        let (adaptor, pad) = ((0x054C, 0x02EA), (0x054C, 0x0268));
        assert_eq!(only_adaptor([(pad, 1), (adaptor, 2)]), Ok(2));
        assert!(only_adaptor([(pad, 1)]).unwrap_err().to_string().contains("054c:02ea"));
        assert!(only_adaptor([(adaptor, 1), (adaptor, 2)]).unwrap_err().to_string().contains("several"));
    }

    #[test]
    #[cfg(target_os = "linux")]
    fn a_refusal_points_at_the_udev_rules() {
        let text = refusal(nusb::ErrorKind::PermissionDenied, "denied").to_string();
        assert!(text.contains("`psxkit udev`"), "{text}");
    }
}

//! The operating system's serial ports, and ptys.

use std::io::{self, ErrorKind, Read, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use psxkit_files::text::printable_path;
use serialport::SerialPort;

use crate::stream::{Channel, Stream};
use crate::{Error, Result};

/// A port that is ready for writing has room for this much. More could block with no timeout.
const WRITE_CHUNK: usize = 64;
/// A USB adaptor still holds bytes for this long after the system has seen them go.
const DRAIN_TIME: Duration = Duration::from_millis(20);

#[cfg(unix)]
type Port = serialport::TTYPort;
#[cfg(windows)]
type Port = serialport::COMPort;

pub(crate) struct Device {
    port: Port,
    has_written: bool,
    has_rate: bool,
}

/// Opens a port as 8N1 with no flow control, and raises DTR and RTS.
pub(crate) fn open(path: &Path, baud: u32) -> Result<Stream<Device>> {
    let name = printable_path(path);
    let failure = |problem: &str| Error::Open(format!("cannot open {name}: {problem}"));
    // macOS refuses to set a pty's rate, and `serialport` takes 0 to mean that it should not try.
    let has_rate = !(cfg!(target_os = "macos") && is_pty(path));
    let builder = serialport::new(path.to_string_lossy(), if has_rate { baud } else { 0 });
    #[cfg(unix)]
    let builder = {
        use std::os::unix::fs::FileTypeExt;
        let real_path = path.canonicalize().map_err(|cause| failure(&explain(&cause.into())))?;
        if !real_path.metadata().is_ok_and(|metadata| metadata.file_type().is_char_device()) {
            return Err(failure("it is not a serial port; to play a wire log back, write replay:FILE"));
        }
        // A pty stays exclusive after its client is killed, and then nobody can open it.
        builder.exclusive(!is_pty(path))
    };
    let port = builder.open_native().map_err(|cause| failure(&explain(&cause)))?;
    #[cfg(unix)]
    lock(&port).map_err(|_| failure("it is busy; close any other program that has it open"))?;
    #[cfg(target_os = "linux")]
    keep_lines_up(&port).map_err(|cause| failure(&explain(&cause.into())))?;
    let mut device = Device { port, has_written: false, has_rate };
    device.set_baud(baud).map_err(|cause| failure(&explain(&cause.into())))?;
    device.set_lines(true, true);
    Ok(Stream::new(device, name, "check its cable and plug it in again"))
}

fn is_pty(path: &Path) -> bool {
    let prefix = if cfg!(target_os = "macos") { "/dev/ttys" } else { "/dev/pts/" };
    path.canonicalize().is_ok_and(|real_path| real_path.to_string_lossy().starts_with(prefix))
}

/// Keeps a second psxkit off the port, a pty too. The lock ends with the process.
#[cfg(unix)]
fn lock(port: &Port) -> io::Result<()> {
    use rustix::fs::{FlockOperation, flock};
    Ok(flock(descriptor(port), FlockOperation::NonBlockingLockExclusive)?)
}

#[cfg(unix)]
#[allow(unsafe_code)]
fn descriptor(port: &Port) -> std::os::fd::BorrowedFd<'_> {
    // SAFETY: `port` owns the descriptor, and is borrowed for as long as the result is used.
    unsafe { std::os::fd::BorrowedFd::borrow_raw(std::os::fd::AsRawFd::as_raw_fd(port)) }
}

fn explain(cause: &serialport::Error) -> String {
    use serialport::ErrorKind::{Io, NoDevice};
    match cause.kind() {
        Io(ErrorKind::NotFound) => {
            "there is no such device; plug it in, or see `psxkit probe` for a list".into()
        }
        Io(ErrorKind::PermissionDenied) => {
            "permission is denied; join the group that owns it (dialout or uucp) and log in again, or \
             see `psxkit udev --help`"
                .into()
        }
        NoDevice | Io(ErrorKind::ResourceBusy) => {
            format!("it is busy or unplugged ({cause}); close any other program that has it open")
        }
        _ => format!("{cause}; check that it is a serial port that can run at this rate"),
    }
}

/// Gives a standard rate its standard code. `serialport` marks every rate as a custom one, which `stty`, a
/// program at the far end of a pty and some adaptors' drivers cannot read.
#[cfg(target_os = "linux")]
fn set_rate(port: &mut Port, baud: u32) -> io::Result<()> {
    use rustix::termios::{OptionalActions, tcgetattr, tcsetattr};
    let file = descriptor(port);
    let mut settings = tcgetattr(file)?;
    let before = settings.clone();
    settings.set_speed(baud)?;
    tcsetattr(file, OptionalActions::Now, &settings)?;
    // The call succeeds even if the port has kept its rate, or taken the nearest that it has.
    check_rate(baud, tcgetattr(file)?.output_speed()).inspect_err(|_| {
        _ = tcsetattr(file, OptionalActions::Now, &before);
    })
}

/// Beyond a twentieth, the last bit of a byte is sampled in the wrong place.
#[cfg(target_os = "linux")]
fn check_rate(wanted: u32, given: u32) -> io::Result<()> {
    match wanted.abs_diff(given) <= wanted / 20 {
        true => Ok(()),
        false => Err(io::Error::other(format!("its driver gives {given} baud in place of {wanted}"))),
    }
}

/// Has DTR and RTS stay up when the port is closed. A console sends only while RTS is up, so a program that is
/// left running would stop at its next line of text.
#[cfg(target_os = "linux")]
fn keep_lines_up(port: &Port) -> io::Result<()> {
    use rustix::termios::{ControlModes, OptionalActions, tcgetattr, tcsetattr};
    let mut settings = tcgetattr(descriptor(port))?;
    settings.control_modes -= ControlModes::HUPCL;
    Ok(tcsetattr(descriptor(port), OptionalActions::Now, &settings)?)
}

#[cfg(not(target_os = "linux"))]
fn set_rate(port: &mut Port, baud: u32) -> io::Result<()> {
    Ok(port.set_baud_rate(baud)?)
}

impl Device {
    /// Waits until what was written has left.
    fn drain(&mut self) {
        if std::mem::take(&mut self.has_written) {
            // If the port has gone, nothing is left to wait for.
            _ = self.port.flush();
            std::thread::sleep(DRAIN_TIME);
        }
    }
}

/// Closing an adaptor can drop what it still holds, such as the end of an upload that nothing answers.
#[cfg(target_os = "linux")]
impl Drop for Device {
    fn drop(&mut self) {
        self.drain();
    }
}

impl Channel for Device {
    fn read_within(&mut self, bytes: &mut [u8], timeout: Duration) -> io::Result<usize> {
        self.port.set_timeout(timeout)?;
        self.port.read(bytes)
    }

    fn write_within(&mut self, bytes: &[u8], timeout: Duration) -> io::Result<usize> {
        // Windows counts the time on the line against the timeout, and does not say how much went.
        self.port.set_timeout(if cfg!(windows) { crate::stream::PATIENCE } else { timeout })?;
        let length = self.port.write(&bytes[..bytes.len().min(WRITE_CHUNK)])?;
        self.has_written = true;
        Ok(length)
    }

    fn set_baud(&mut self, baud: u32) -> io::Result<()> {
        self.drain();
        if self.has_rate { set_rate(&mut self.port, baud) } else { Ok(()) }
    }

    /// A pty has no modem lines, and nor have some adaptors.
    fn set_lines(&mut self, dtr: bool, rts: bool) {
        _ = self.port.write_data_terminal_ready(dtr);
        _ = self.port.write_request_to_send(rts);
    }
}

/// The names of this computer's serial ports, in order. None of them is opened.
pub fn list_serial_ports() -> Vec<PathBuf> {
    let mut ports = if cfg!(target_os = "linux") {
        list_class(Path::new("/sys/class/tty"))
    } else {
        serialport::available_ports()
            .unwrap_or_default()
            .into_iter()
            .map(|port| port.port_name.into())
            .collect()
    };
    ports.sort();
    ports
}

/// Linux also lists consoles, which have no `device`, and UARTs that are not fitted, whose `type` is 0.
fn list_class(class: &Path) -> Vec<PathBuf> {
    let is_port = |folder: &Path| {
        folder.join("device").exists()
            && !std::fs::read_to_string(folder.join("type")).is_ok_and(|kind| kind.trim() == "0")
    };
    let entries = class.read_dir().into_iter().flatten().flatten();
    entries
        .filter(|entry| is_port(&entry.path()))
        .map(|entry| Path::new("/dev").join(entry.file_name()))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_fitted_ports_are_listed() {
        let class = tempfile::tempdir().unwrap();
        for folder in ["tty1", "ttyS0/device", "ttyS1/device", "ttyUSB0/device"] {
            std::fs::create_dir_all(class.path().join(folder)).unwrap();
        }
        std::fs::write(class.path().join("ttyS0/type"), "4\n").unwrap();
        std::fs::write(class.path().join("ttyS1/type"), "0\n").unwrap();
        let mut ports = list_class(class.path());
        ports.sort();
        assert_eq!(ports, [Path::new("/dev/ttyS0"), Path::new("/dev/ttyUSB0")]);
        assert!(list_class(&class.path().join("missing")).is_empty());
    }

    /// An FT232R divides 3 MHz in eighths, a CP2102 has a table, and a 16550 stays where it was.
    #[test]
    #[cfg(target_os = "linux")]
    fn a_rate_that_the_port_has_not_taken_is_refused() {
        assert!(check_rate(518_400, 521_739).is_ok() && check_rate(1_036_800, 1_043_478).is_ok());
        assert!(check_rate(1_036_800, 921_600).is_err());
        assert!(check_rate(518_400, 115_200).unwrap_err().to_string().contains("gives 115200 baud"));
    }

    #[test]
    fn each_refusal_has_its_own_advice() {
        use serialport::ErrorKind::{Io, NoDevice};
        let advice = |kind| explain(&serialport::Error::new(kind, "cause"));
        assert!(advice(Io(ErrorKind::NotFound)).contains("plug it in"));
        assert!(advice(Io(ErrorKind::PermissionDenied)).contains("dialout"));
        assert!(advice(NoDevice).contains("other program"));
    }
}

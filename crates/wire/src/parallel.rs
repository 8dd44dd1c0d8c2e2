//! A parallel port by its device file, as the PC's three registers.

#![cfg_attr(not(target_os = "linux"), allow(dead_code))]

#[cfg(target_os = "linux")]
mod ppdev;

use std::io::{self, ErrorKind};
use std::path::Path;
use std::time::{Duration, Instant};

use psxkit_files::text::printable_path;

use crate::{Bus, Error, Result, Wire, check_interrupt, ports};

/// The control register's bit that makes the data pins inputs. The system sets it by a call of its own.
const DATA_IN: u8 = 0x20;
/// Its bits that are pins.
const CONTROL_PINS: u8 = 0x0F;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Register {
    Data,
    Status,
    Control,
}

/// The system's calls on a port that has been claimed.
trait Driver: Send {
    fn read(&mut self, register: Register) -> io::Result<u8>;
    fn write(&mut self, register: Register, value: u8) -> io::Result<()>;
    fn set_input(&mut self, is_input: bool) -> io::Result<()>;
}

pub(crate) fn open(path: &Path) -> Result<Box<dyn Bus>> {
    #[cfg(target_os = "linux")]
    {
        const CLAIM_TIME: Duration = Duration::from_secs(2);
        let owned = path.to_owned();
        let port = crate::interrupt::within(CLAIM_TIME, move || ppdev::Port::claim(&owned))?;
        Ok(Box::new(Parallel::new(port.map_err(|cause| refusal(path, &cause))?, path)))
    }
    #[cfg(not(target_os = "linux"))]
    Err(refusal(path, &ErrorKind::Unsupported.into()))
}

fn refusal(path: &Path, cause: &io::Error) -> Error {
    let problem = match cause.kind() {
        ErrorKind::NotFound => {
            "there is no such device; try `sudo modprobe ppdev`, and note that a USB printer \
            cable gives no access to the pins"
                .into()
        }
        ErrorKind::PermissionDenied => {
            "permission is denied; join the group `lp` and log in again, or see `psxkit udev --help`".into()
        }
        ErrorKind::WouldBlock | ErrorKind::TimedOut => {
            "it is busy; close any other program that has it open".into()
        }
        ErrorKind::Unsupported => {
            "only Linux gives programs its pins; run `psxkit bridge` there, and use tcp:HOST:PORT".into()
        }
        _ => {
            format!("{cause}; give a free parallel port such as /dev/parport0, a port base or tcp:HOST:PORT")
        }
    };
    Error::Open(format!("cannot use {} as a parallel port: {problem}", printable_path(path)))
}

struct Parallel<D> {
    driver: D,
    name: String,
    /// Which way the data pins go, once that has been set.
    is_input: Option<bool>,
    opened: Instant,
}

impl<D: Driver> Parallel<D> {
    fn new(driver: D, path: &Path) -> Self {
        Self { driver, name: printable_path(path), is_input: None, opened: Instant::now() }
    }

    fn access<T>(
        &mut self,
        offset: u8,
        work: impl FnOnce(&mut Self, Register) -> io::Result<T>,
    ) -> Result<T> {
        check_interrupt()?;
        let Some(&register) = [Register::Data, Register::Status, Register::Control].get(usize::from(offset))
        else {
            return Err(self.unsuited());
        };
        work(self, register)
            .map_err(|cause| Error::Lost(format!("lost {}: {cause}; check its card", self.name)))
    }

    fn unsuited(&self) -> Error {
        Error::Lost(format!("{} has only three 8-bit registers; check the kind of target", self.name))
    }
}

impl<D: Driver> Wire for Parallel<D> {
    fn now(&mut self) -> Duration {
        self.opened.elapsed()
    }

    fn is_real_time(&mut self) -> bool {
        true
    }

    fn pause(&mut self, duration: Duration) -> Result<()> {
        ports::pause(duration)
    }
}

impl<D: Driver> Bus for Parallel<D> {
    fn read8(&mut self, offset: u8) -> Result<u8> {
        self.access(offset, |port, register| {
            let is_turned = register == Register::Control && port.is_input == Some(true);
            Ok(port.driver.read(register)? | if is_turned { DATA_IN } else { 0 })
        })
    }

    fn write8(&mut self, offset: u8, value: u8) -> Result<()> {
        self.access(offset, |port, register| match register {
            Register::Data => port.driver.write(register, value),
            Register::Status => Ok(()),
            Register::Control => {
                port.driver.write(register, value & CONTROL_PINS)?;
                let is_input = value & DATA_IN != 0;
                if port.is_input.replace(is_input) == Some(is_input) {
                    Ok(())
                } else {
                    port.driver.set_input(is_input)
                }
            }
        })
    }

    fn read16(&mut self, _offset: u8) -> Result<u16> {
        Err(self.unsuited())
    }

    fn write16(&mut self, _offset: u8, _value: u16) -> Result<()> {
        Err(self.unsuited())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    impl Driver for Vec<String> {
        fn read(&mut self, register: Register) -> io::Result<u8> {
            self.push(format!("read {register:?}"));
            Ok(0x04)
        }

        fn write(&mut self, register: Register, value: u8) -> io::Result<()> {
            self.push(format!("{register:?} {value:02X}"));
            Ok(())
        }

        fn set_input(&mut self, is_input: bool) -> io::Result<()> {
            self.push(format!("input {is_input}"));
            Ok(())
        }
    }

    #[test]
    fn the_three_registers_become_the_systems_calls() {
        let mut port = Parallel::new(Vec::new(), Path::new("port"));
        for (offset, value) in [(0, 0x57), (2, 0x0C), (2, 0x04), (1, 0xFF), (2, 0x24)] {
            port.write8(offset, value).unwrap();
        }
        assert_eq!([port.read8(1).unwrap(), port.read8(2).unwrap()], [0x04, 0x24]);
        assert!(port.read8(3).is_err() && port.read16(0).is_err() && port.write16(0, 0).is_err());
        let calls =
            "Data 57, Control 0C, input false, Control 04, Control 04, input true, read Status, read Control";
        assert_eq!(port.driver.join(", "), calls);
    }

    #[test]
    #[cfg(target_os = "linux")]
    fn a_file_that_is_no_port_is_refused_and_left_alone() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("parport0");
        assert!(open(&path).err().unwrap().to_string().contains("modprobe ppdev"));
        std::fs::write(&path, "kept").unwrap();
        assert!(open(&path).err().unwrap().to_string().contains("give a free parallel port"));
        assert_eq!(std::fs::read(&path).unwrap(), b"kept");
        let owner = std::fs::File::open(&path).unwrap();
        owner.lock().unwrap();
        assert!(open(&path).err().unwrap().to_string().contains("it is busy"));
    }
}

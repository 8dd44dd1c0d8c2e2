//! From an [`Address`] to a wire.

use crate::log::{Medium, Replay};
use crate::stream::Stream;
use crate::tcp_bus::TcpBus;
use crate::{Address, Bus, Error, Result, Serial, device, net, parallel, ports, usb};

/// Opens the bus of a device that has `ports` ports. A twin is not opened here: its caller builds it.
pub fn open_bus(address: &Address, ports: u16) -> Result<Box<dyn Bus>> {
    match address {
        Address::Ports(base) => ports::open(*base, ports),
        Address::Tcp(place) => Ok(Box::new(TcpBus::connect(place)?)),
        Address::Replay(path) => Ok(Box::new(Replay::open(path, Medium::Bus)?)),
        Address::Device(path) if is_parallel(path, ports) => parallel::open(path),
        Address::Sim | Address::Usb | Address::Device(_) => Err(Error::Spec(format!(
            "{address} cannot be opened as a bus; give a port base such as 0x1340, tcp:HOST:PORT or replay:FILE"
        ))),
    }
}

/// A device file can be only a parallel port, which is too small for some devices. A bridge serves any.
fn is_parallel(path: &std::path::Path, ports: u16) -> bool {
    const REGISTERS: u16 = 3;
    ports <= REGISTERS || path.to_string_lossy().contains("parport")
}

/// Opens a serial line at `baud`, or the PS3 memory card adaptor. A twin is not opened here: its caller builds it.
pub fn open_serial(address: &Address, baud: u32) -> Result<Box<dyn Serial>> {
    match address {
        Address::Device(path) => Ok(Box::new(device::open(path, baud)?)),
        Address::Tcp(place) => {
            let socket = net::connect(place, net::CONNECT_TIME, "start the server first")?;
            Ok(Box::new(Stream::new(socket, address, "check that its server is still running")))
        }
        Address::Replay(path) => Ok(Box::new(Replay::open(path, Medium::Serial)?)),
        Address::Usb => Ok(Box::new(usb::open()?)),
        Address::Sim | Address::Ports(_) => Err(Error::Spec(format!(
            "{address} cannot be opened as a serial line; give a device such as /dev/ttyUSB0 or COM3, \
             tcp:HOST:PORT or replay:FILE"
        ))),
    }
}

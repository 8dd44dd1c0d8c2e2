//! Port I/O on a machine that only takes notes.

use super::*;

#[derive(Default)]
struct Fake {
    refusal: Option<ErrorKind>,
    grants: Vec<(ThreadId, u16, u16)>,
    accesses: Vec<(u16, Option<u16>)>,
}

impl Fake {
    fn access(&mut self, port: u16, value: Option<u16>) -> u16 {
        assert!(self.grants.iter().any(|grant| grant.0 == thread::current().id()), "this would fault");
        self.accesses.push((port, value));
        port
    }
}

impl Machine for &mut Fake {
    fn grant(&mut self, base: u16, count: u16) -> io::Result<()> {
        self.grants.push((thread::current().id(), base, count));
        self.refusal.map_or(Ok(()), |kind| Err(kind.into()))
    }

    fn in8(&mut self, port: u16) -> u8 {
        self.access(port, None) as u8
    }

    fn in16(&mut self, port: u16) -> u16 {
        self.access(port, None)
    }

    fn out8(&mut self, port: u16, value: u8) {
        self.access(port, Some(value.into()));
    }

    fn out16(&mut self, port: u16, value: u16) {
        self.access(port, Some(value));
    }
}

#[test]
fn only_the_devices_ports_are_asked_for_and_touched() {
    let mut fake = Fake::default();
    let mut ports = Ports::open(&mut fake, 0x1340, 8).unwrap();
    assert_eq!(ports.read8(7), Ok(0x47));
    assert_eq!(ports.read16(6), Ok(0x1346));
    ports.write16(0, 0xBEEF).unwrap();
    assert!(ports.write8(8, 0).is_err() && ports.write16(7, 0).is_err() && ports.read16(255).is_err());
    assert_eq!(fake.grants, [(thread::current().id(), 0x1340, 8)]);
    assert_eq!(fake.accesses, [(0x1347, None), (0x1346, None), (0x1340, Some(0xBEEF))]);
}

#[test]
fn a_wire_that_moves_to_another_thread_asks_again() {
    let mut fake = Fake::default();
    let mut ports = Ports::open(&mut fake, 0x378, 3).unwrap();
    thread::scope(|scope| scope.spawn(|| ports.write8(2, 4)).join()).unwrap().unwrap();
    assert_eq!(fake.grants.len(), 2);
}

#[test]
fn the_pcs_own_ports_are_refused_before_anything_is_asked() {
    let mut fake = Fake::default();
    for (base, count) in [(0, 1), (0x70, 2), (0x1E8, 9), (0x3BC, 16), (0xCF0, 16), (0xFFF8, 16), (0x300, 0)] {
        assert!(Ports::open(&mut fake, base, count).is_err(), "{base:#X}");
    }
    assert!(fake.grants.is_empty());
    for (base, count) in [(0x1E8, 8), (0x278, 3), (0x320, 4), (0x3BC, 3), (0xFFF0, 16)] {
        assert!(Ports::open(&mut fake, base, count).is_ok(), "{base:#X}");
    }
}

#[test]
fn a_refusal_says_what_to_do() {
    for (kind, advice) in
        [(ErrorKind::PermissionDenied, "run as root"), (ErrorKind::Unsupported, "psxkit bridge")]
    {
        let mut fake = Fake { refusal: Some(kind), ..Fake::default() };
        let message = Ports::open(&mut fake, 0x1340, 16).err().unwrap().to_string();
        assert!(message.contains("0x1340") && message.contains(advice), "{message}");
    }
}

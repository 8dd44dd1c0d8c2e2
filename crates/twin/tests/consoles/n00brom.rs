//! n00bROM on both its ports, and LITELOAD.

use std::time::Duration;

use psxkit_twin::serial::Loader;
use psxkit_twin::{Setup, Twin};
use psxkit_wire::Bus;

use crate::pc::*;

const HOST_FILE: &[u8] = include_bytes!("../../../../examples/hostfile.exe");

fn reflected_crc(start: u32, polynomial: u32, bytes: &[u8]) -> u32 {
    let step = |crc: u32, _| if crc & 1 == 1 { crc >> 1 ^ polynomial } else { crc >> 1 };
    bytes.iter().fold(start, |crc, &byte| (0..8).fold(crc ^ u32::from(byte), step))
}

fn crc32(bytes: &[u8]) -> u32 {
    !reflected_crc(!0, 0xEDB8_8320, bytes)
}

fn exe_upload(exe: &[u8], damage: u32, flags: &[u32]) -> Vec<u8> {
    [&exe[0x10..0x4C], &words(&[crc32(&exe[2048..]) ^ damage]), &words(flags), &exe[2048..]].concat()
}

#[test]
fn each_firmware_starts_a_program_whose_crc_is_right() {
    assert_eq!(crc32(b"123456789"), 0xCBF4_3926);
    for (option, flags) in [("", &[0][..]), ("firmware=liteload", &[0]), ("firmware=old-liteload", &[])] {
        let mut pc = Pc::new(Loader::N00brom, option);
        for damage in [1, 0] {
            pc.swap(b"MEXE", b"K");
            pc.send(&exe_upload(&exe(&NOTE_STACK), damage, flags));
            pc.wait(10);
            assert_eq!(pc.peek(MARK) == 0x801F_FFF0, damage == 0, "{option}");
        }
    }
}

#[test]
fn data_is_stored_a_patch_is_called_and_text_is_raw() {
    let mut pc = Pc::new(Loader::N00brom, "");
    pc.swap(b"MBIN", b"K");
    pc.send(&words(&[4, MARK, crc32(&words(&[77])), 77]));
    pc.swap(b"MPAT", b"K");
    assert_eq!(pc.peek(MARK), 77);
    pc.send(&[words(&[12, 0, crc32(&words(&NOTE_STACK))]), words(&NOTE_STACK)].concat());
    pc.swap(b"MEXE", b"K");
    assert_eq!(pc.peek(MARK) >> 16, 0x801F);
    pc.swap(&exe_upload(HELLO, 0, &[0]), GREETING);
}

struct Parallel(Box<dyn Bus>);

impl Parallel {
    /// Sets pin 17, waits for /ACK, and returns SLCT, PE and BUSY.
    fn step(&mut self, is_high: bool, ack: bool) -> u8 {
        self.0.write8(2, if is_high { 0x04 } else { 0x0C }).unwrap();
        let want = u8::from(ack) << 6;
        let mut looks = (0..100).map(|_| self.0.poll(1, 0x40, want).unwrap());
        let status = looks.find(|status| status & 0x40 == want).expect("/ACK changes");
        status >> 4 & 3 | !status >> 5 & 4
    }

    fn send(&mut self, bytes: &[u8]) {
        for &byte in bytes {
            self.0.write8(0, byte).unwrap();
            self.step(false, true);
            self.step(true, false);
        }
    }

    fn receive(&mut self, verdict: u8) -> u8 {
        let [low, middle, high] = [self.step(true, true), self.step(false, false), self.step(true, true)];
        let byte = low | middle << 3 | high << 6;
        assert_eq!(u32::from(high >> 2), byte.count_ones() % 2);
        self.0.write8(0, verdict).unwrap();
        self.step(false, false);
        self.0.write8(2, 0x04).unwrap();
        byte
    }

    #[track_caller]
    fn expect(&mut self, bytes: &[u8]) {
        assert_eq!(bytes.iter().map(|_| self.receive(0)).collect::<Vec<_>>(), bytes);
    }
}

#[test]
fn the_parallel_port_takes_a_program_and_serves_its_files() {
    let twin = Twin::new("n00brom", &mut options("port=parallel"), Setup::default()).unwrap();
    let Twin::Bus(bus, 3) = twin else { panic!("it has a parallel port") };
    let mut pc = Parallel(bus);
    pc.step(true, false);
    pc.0.pause(Duration::from_millis(1)).unwrap();
    pc.send(b"E");
    pc.send(&exe_upload(HOST_FILE, 0, &[0]));

    assert_eq!(pc.receive(0xFF), 0x10);
    pc.expect(&[0x10]);
    pc.send(&[0x00, 0x01]);
    pc.expect(b"\x20\x01\0message.txt\0");
    pc.send(&[0, 7, 2, 0, 0, 0]);

    pc.expect(&[0x22, 7, 0, 1, 0, 0]);
    pc.send(&[0, 2, 0, 0, 0]);
    for (data, verdict) in [(b"ho", 1), (b"hi", 0)] {
        pc.send(data);
        pc.send(&[reflected_crc(0, 0x8C, b"hi") as u8]);
        pc.expect(&[verdict]);
    }
    pc.send(&[2, 0, 0, 0]);
    pc.expect(b"\x2Fh\x2Fi\x22\x07\0\x01\0\0");
    pc.send(&[0, 0, 0, 0, 0, 2, 0, 0, 0]);
    pc.expect(&[0x21, 7]);
}

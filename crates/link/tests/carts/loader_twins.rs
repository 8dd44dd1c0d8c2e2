//! The loaders' drivers on twins whose cables and consoles misbehave.

use std::sync::Arc;

use psxkit_card::{DeviceErrorKind, Frames, Reader};
use psxkit_link::Quiet;
use psxkit_link::flash::{Board, Programmer};
use psxkit_link::loaders::{Config, Line, Loader, detect};
use psxkit_link::unirom::{Settings, Unirom};
use psxkit_twin::{Setup, Twin};
use psxkit_wire::{Options, Random, Spec};

fn line(kind: &str, options: &mut Options) -> Line {
    let Twin::Serial(mut wire) = Twin::new(kind, options, Setup::default()).unwrap() else {
        panic!("{kind}")
    };
    wire.set_baud(115_200).unwrap();
    Line::new(wire, 115_200, Arc::new(Quiet))
}

fn unirom(options: &str) -> Unirom {
    let mut options: Options = options.parse().unwrap();
    let settings = Settings::take_from(&mut options, false).unwrap();
    let line = line("unirom", &mut options);
    options.finish().unwrap();
    Unirom::new(line, Config::default(), settings)
}

fn assert_arrives_exact(options: &str, length: usize) {
    let mut random = Random::new(length as u64);
    let data: Vec<_> = (0..length).map(|_| random.number() as u8).collect();
    let (mut unirom, mut found) = (unirom(options), vec![0; length]);
    Loader::write(&mut unirom, 0x8002_0001, &data).expect(options);
    Loader::read(&mut unirom, 0x8002_0001, &mut found).expect(options);
    assert!(found == data, "{options}");
}

#[test]
fn uploads_arrive_exact_at_one_damaged_byte_in_5000() {
    for seed in 0..9 {
        assert_arrives_exact(&format!("faults=0.0002,seed={seed},version={}", 1 + seed % 3), 20_000);
    }
}

#[test]
fn a_reset_in_mid_upload_and_a_cable_that_is_too_slow_are_recovered_from() {
    for options in
        ["reset-after=3000", "reset-after=3000,baud=fast", "baud=fast,max-baud=115200", "baud=medium"]
    {
        assert_arrives_exact(options, 6000);
    }
}

#[test]
fn a_whole_card_is_written_and_read_back() {
    let mut unirom = unirom("baud=fast,card2=none");
    assert_eq!(unirom.select(2).unwrap_err().kind, DeviceErrorKind::NoCard);
    unirom.select(1).unwrap();
    assert!(unirom.write_at_once(&[(64, [0xA5; 128]), (1023, [0x5A; 128])]).unwrap());
    assert_eq!(Frames::read(&mut unirom, 1023).unwrap(), [0x5A; 128]);
    assert!(Frames::read(&mut unirom, 0).unwrap().starts_with(b"MC"));
}

#[test]
fn a_cart_is_flashed_and_verified_and_an_image_that_is_too_big_is_refused() {
    let mut unirom = unirom("baud=fast,speedup=20");
    assert_eq!(unirom.board().unwrap(), Board::Xplorer);
    let old = Programmer::read(&mut unirom).unwrap();
    let mut image = old[..0x6000].to_vec();
    image[0x5FFF] ^= 0x55;
    Programmer::write(&mut unirom, &old, &image).unwrap();
    let mut last = [0];
    Loader::read(&mut unirom, 0x1F00_5FFF, &mut last).unwrap();
    assert_eq!(last[0], image[0x5FFF]);
    assert!(unirom.check_fit(512 << 10).unwrap_err().to_string().contains("too big"));
}

#[test]
fn every_serial_device_is_told_from_the_others_with_its_rate() {
    for (name, baud) in [
        ("unirom", 115_200),
        ("monitor", 115_200),
        ("psxserial", 115_200),
        ("n00brom", 115_200),
        ("datadeck", 19_200),
        ("dexdrive", 38_400),
        ("memcarduino", 115_200),
        ("ps1cardlink", 115_200),
    ] {
        let mut spec: Spec = name.parse().unwrap();
        let found = detect::find(&mut line(name, &mut spec.options)).unwrap().expect(name);
        assert_eq!((found.kind, found.baud), (name, baud));
    }
}

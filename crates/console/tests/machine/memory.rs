use psxkit_console::cpu::BusError;
use psxkit_console::expansion::Signal;

use crate::*;

#[test]
fn two_megabytes_repeat_through_eight_and_eight_do_not() {
    for (ram, at_mirror) in [(RamSize::TwoMegabytes, 5), (RamSize::EightMegabytes, 0)] {
        let mut console = console_with(ram, &[]);
        write(&mut console, DATA, 5);
        assert_eq!([0x0002_0000, 0xA002_0000].map(|address| read(&mut console, address)), [5, 5]);
        assert_eq!(read(&mut console, DATA + 0x60_0000), at_mirror);
    }
}

#[test]
fn ram_size_sets_where_the_mirrors_end() {
    let mut console = console(&[]);
    write(&mut console, 0x1F80_1060, 0x888);
    assert_eq!(console.bus.load(0x8020_0000, 4), Err(BusError));
}

#[test]
fn the_documented_gaps_raise_a_bus_error() {
    let mut console = console(&[]);
    let gaps = [0x0080_0000, 0x1F08_0000, 0x1F80_0400, 0xBF80_0000, 0x1F80_1024, 0x1F80_1140, 0x1FC8_0000];
    for address in gaps.into_iter().chain([0x2000_0000, 0xC000_0000]) {
        assert_eq!(console.bus.load(address, 4), Err(BusError), "{address:08X}");
    }
}

#[test]
fn a_narrow_write_to_a_port_latches_the_whole_bus() {
    const DPCR: u32 = 0x1F80_10F0;
    let mut console = console(&[]);
    for (offset, size, wanted) in [(0, 1, 0xAABB_CCDD), (1, 1, 0xBBCC_DD00), (2, 2, 0xCCDD_0000)] {
        console.bus.store(DPCR + offset, size, 0xAABB_CCDD).unwrap();
        assert_eq!(read(&mut console, DPCR), wanted);
    }
}

#[test]
fn the_spu_takes_halfwords_and_misses_a_lone_upper_byte() {
    const REVERB_VOLUME: u32 = 0x1F80_1D84;
    let cases = [(0, 1, 0xCCDD), (1, 1, 0), (2, 1, 0xCCDD_0000), (1, 3, 0xDD00), (0, 4, 0xAABB_CCDD)];
    for (offset, size, wanted) in cases {
        let mut console = console(&[]);
        console.bus.store(REVERB_VOLUME + offset, size, 0xAABB_CCDD).unwrap();
        assert_eq!(read(&mut console, REVERB_VOLUME), wanted, "{size} bytes at +{offset}");
    }
}

#[test]
fn all_three_ttys_print_and_the_post_and_exit_ports_signal() {
    let mut console = console(&[]);
    for (port, byte) in [(0x80, b'a'), (0x23, b'b'), (0x2B, b'c'), (0x02, b'd'), (0x41, 0x5A)] {
        console.bus.store(0x1F80_2000 + port, 1, byte.into()).unwrap();
    }
    console.bus.store(0x1F80_2082, 2, 0xFFFF).unwrap();
    let ports = &mut console.bus.expansion.debug;
    assert_eq!(ports.take_output(), b"abcd");
    assert_eq!(
        [ports.take_signal(), ports.take_signal()],
        [Some(Signal::Post(0x5A)), Some(Signal::Exit(-1))]
    );
}

/// The way to detect the chip that psx-spx gives under `KernelRedirect`.
#[test]
fn the_duarts_mode_registers_read_back_in_turn() {
    let mut console = console(&[]);
    let channels = [(0x1F80_2020, [0x13, 0x07]), (0x1F80_2028, [0x55, 0xAA])];
    let reset_pointer = |console: &mut Console, mode: u32| console.bus.store(mode + 2, 1, 0x10).unwrap();
    for (mode, bytes) in channels {
        reset_pointer(&mut console, mode);
        bytes.into_iter().for_each(|byte| console.bus.store(mode, 1, byte).unwrap());
    }
    for (mode, [first, second]) in channels {
        reset_pointer(&mut console, mode);
        assert_eq!([0; 3].map(|_| console.bus.load(mode, 1).unwrap()), [first, second, second]);
    }
}

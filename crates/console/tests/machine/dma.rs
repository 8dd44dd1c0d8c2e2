use psxkit_console::interrupts::Irq;
use psxkit_mips::encode::{j, nop};

use crate::*;

const GPU: u32 = 0x1F80_10A0;
const OTC: u32 = 0x1F80_10E0;
const DPCR: u32 = 0x1F80_10F0;
const DICR: u32 = 0x1F80_10F4;
const GP0: u32 = 0x1F80_1810;
const GP1: u32 = 0x1F80_1814;
const BUSY: u32 = 1 << 24;
const LIST: u32 = 0x0100_0401;
const RAM: u32 = DATA & 0xFF_FFFF;

fn idle() -> Console {
    let mut console = console(&[j(START), nop()]);
    write(&mut console, DPCR, 0x0800_0800);
    write(&mut console, DICR, 0x0084_0000);
    write(&mut console, GP1, 0x0400_0002);
    console
}

fn start(console: &mut Console, channel: u32, registers: [u32; 3]) {
    registers.into_iter().zip([0, 4, 8]).for_each(|(word, offset)| write(console, channel + offset, word));
}

/// Runs until the channel is done or `limit` cycles have passed, and returns how many did.
fn wait(console: &mut Console, channel: u32, limit: u64) -> u64 {
    let start = console.cycles();
    while read(console, channel + 8) & BUSY != 0 && console.cycles() - start < limit {
        console.run(console.cycles() + 1);
    }
    console.cycles() - start
}

fn registers(console: &mut Console, channel: u32) -> [u32; 3] {
    [0, 4, 8].map(|offset| read(console, channel + offset))
}

#[test]
fn the_ordering_table_channel_links_backwards_whatever_its_other_bits_say() {
    let mut console = idle();
    start(&mut console, OTC, [DATA + 8, 3, 0x1100_0401]);
    assert_eq!([0, 4, 8].map(|offset| read(&mut console, DATA + offset)), [0xFF_FFFF, RAM, RAM + 4]);
    assert_eq!(registers(&mut console, OTC), [RAM + 8, 3, 2]);
}

#[test]
fn a_channel_waits_for_its_master_enable() {
    let mut console = idle();
    write(&mut console, DPCR, 0);
    start(&mut console, OTC, [DATA, 1, 0x1100_0002]);
    wait(&mut console, OTC, 1000);
    assert_eq!(read(&mut console, DATA), 0);
    write(&mut console, DPCR, 0x0800_0000);
    assert_eq!(read(&mut console, DATA), 0xFF_FFFF);
}

/// The registers afterwards are those of pcsx-redux's `dma` tests, from a console.
#[test]
fn a_list_ends_at_its_marker_and_any_other_address_outside_ram_is_a_bus_error() {
    for (end, dicr) in [(0xFF_FFFF, 0x8484_0000), (0x80_0000, 0x8484_8000)] {
        let mut console = idle();
        console.bus.poke(DATA, &bytes(&[RAM + 4, 1 << 24 | end, 0xE100_0555])).unwrap();
        start(&mut console, GPU, [DATA, 0x1234_5678, LIST]);
        wait(&mut console, GPU, 1000);
        assert_eq!(read(&mut console, GP1) & 0x7FF, 0x555);
        assert_eq!(registers(&mut console, GPU), [end, 0x1234_5678, LIST & !BUSY]);
        assert_eq!(read(&mut console, DICR), dicr);
        assert_ne!(console.bus.backplane.irq.status() & Irq::Dma.bit(), 0);
    }
}

#[test]
fn an_endless_list_leaves_the_cpu_running() {
    let mut console = idle();
    write(&mut console, DATA, RAM);
    start(&mut console, GPU, [DATA, 0, LIST]);
    assert!((100_000..101_000).contains(&wait(&mut console, GPU, 100_000)));
}

/// ps1-tests' `dma/chopping` sends 8 KB to VRAM in slices of each size.
#[test]
fn slices_take_as_long_as_in_the_console_log() {
    for (size, logged) in [(1, 22819.0), (4, 7309.0), (16, 3607.0)] {
        let mut console = idle();
        [0xA000_0000, 0, 64 << 16 | 64].into_iter().for_each(|word| write(&mut console, GP0, word));
        start(&mut console, GPU, [DATA, (2048 / size) << 16 | size, 0x0100_0201]);
        let cycles = wait(&mut console, GPU, 100_000) as f64;
        assert!((cycles / logged - 1.0).abs() < 0.05, "{cycles} cycles for slices of {size}");
        assert_eq!(registers(&mut console, GPU)[..2], [RAM + 8192, size]);
    }
}

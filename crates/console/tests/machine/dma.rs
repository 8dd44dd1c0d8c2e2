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

/// Fills of many sizes with empty nodes between them, from `DATA` on.
fn start_fills(console: &mut Console) {
    let mut words = Vec::new();
    for n in 0..200 {
        let next =
            |words: &Vec<u32>, length: u32| length << 24 | (RAM + 4 * (words.len() as u32 + 1 + length));
        words.extend([next(&words, 3), 0x0200_0000 | (n * 0x0305), n << 16, (n * 7 % 40) << 16 | 64]);
        (0..n % 3).for_each(|_| words.push(next(&words, 0)));
        // A piece of an ordering table: it is entered at the top, and left at the bottom.
        let entries = n * n % 131;
        words.push(next(&words, 0) + 4 * entries);
        words.push(next(&words, 0) + 4 * entries);
        (0..entries).for_each(|_| words.push(next(&words, 0) - 8));
    }
    words.push(0xFF_FFFF);
    console.bus.poke(DATA, &bytes(&words)).unwrap();
    start(console, GPU, [DATA, 0, LIST]);
}

/// The cycle at which I_STAT shows the end of the list, with the CPU off the bus until then.
fn run_to_interrupt(console: &mut Console) -> u64 {
    while console.bus.backplane.irq.status() & Irq::Dma.bit() == 0 {
        console.run(console.cycles() + 1);
    }
    console.cycles()
}

fn run_until(console: &mut Console, moment: u64) {
    while console.cycles() < moment {
        console.run(moment);
    }
}

/// A bit of DICR that asks for an interrupt after each node makes the controller take them one by one.
#[test]
fn a_list_that_is_worked_out_ahead_ends_when_it_would_node_by_node() {
    let mut ahead = idle();
    ahead.run(ahead.cycles() + 100);
    let mut singly = ahead.clone();
    write(&mut ahead, DICR, 0x0084_0000);
    write(&mut singly, DICR, 0x0000_0004);
    start_fills(&mut ahead);
    start_fills(&mut singly);
    let end = run_to_interrupt(&mut ahead);
    assert!(end > 30_000);
    // Node by node, each request that the GPU makes late is seen after the instruction then under way.
    run_until(&mut singly, end - 20);
    assert_ne!(read(&mut singly, GPU + 8) & BUSY, 0);
    run_until(&mut singly, end + 20);
    assert_eq!(read(&mut singly, GPU + 8) & BUSY, 0);
    assert!(ahead.bus.gpu.vram() == singly.bus.gpu.vram());
}

/// psx-spx, GP0(1Fh): each request that follows an acknowledgement raises the interrupt again.
#[test]
fn working_ahead_loses_no_interrupt_request_of_the_gpu() {
    const REQUEST: u32 = 0x1F00_0000;
    const ACKNOWLEDGE: u32 = 0x0200_0000;
    let packets: [&[u32]; 4] =
        [&[0x0200_0000, 0, 0x10_0010], &[REQUEST], &[0x0200_0000, 0, 0x80_0100], &[REQUEST]];
    let mut list = Vec::new();
    for packet in packets {
        list.push((packet.len() as u32) << 24 | (RAM + 4 * (list.len() + 1 + packet.len()) as u32));
        list.extend(packet);
    }
    list.push(0xFF_FFFF);
    let slices = [packets.concat(), vec![0; 2]].concat();
    for (words, registers) in [(list, [DATA, 0, LIST]), (slices, [DATA, 10 << 16 | 1, 0x0100_0201])] {
        let mut console = idle();
        console.bus.poke(DATA, &bytes(&words)).unwrap();
        start(&mut console, GPU, registers);
        let mut requests = 0;
        for _ in 0..2000 {
            console.run(console.cycles() + 10);
            if read(&mut console, GP1) & 1 << 24 != 0 {
                write(&mut console, GP1, ACKNOWLEDGE);
                requests += 1;
            }
        }
        assert_eq!(requests, 2);
    }
}

#[test]
fn a_list_does_not_depend_on_where_the_host_stops() {
    let mut stepped = idle();
    start_fills(&mut stepped);
    let mut whole = stepped.clone();
    let end = run_to_interrupt(&mut stepped);
    run_until(&mut whole, end);
    let state = |console: &Console| serde_json::to_vec(&(&console.bus.gpu, &console.bus.backplane)).unwrap();
    assert!(state(&whole) == state(&stepped));
    assert_ne!(whole.bus.backplane.irq.status() & Irq::Dma.bit(), 0);
}

#[test]
fn a_table_is_cleared_in_its_own_time_while_a_list_waits_for_the_gpu() {
    for delay in (0..8000).step_by(500) {
        let mut console = idle();
        start_fills(&mut console);
        console.run(console.cycles() + 5000 + delay);
        let before = console.cycles();
        start(&mut console, OTC, [DATA + 0x2_0000, 1000, 0x1100_0002]);
        wait(&mut console, OTC, 10_000);
        let cycles = console.cycles() - before;
        assert!((1000..1700).contains(&cycles), "{cycles} cycles after {delay}");
    }
}

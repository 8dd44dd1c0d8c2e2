//! What a debugger needs: memory, stopping, breakpoints and checksums.

use psxkit_link::agent;
use psxkit_link::monitor::Breakpoint;
use psxkit_target::run::Reason;
use psxkit_target::{Error, Event, Memory, Target};

use crate::bench::{attach, board, fixture, image, on_agent, run};

const BASE: u32 = 0x8001_0000;

#[test]
fn memory_moves_at_any_alignment_and_only_where_there_is_some() {
    let mut agent = attach(board());
    assert_eq!(agent.ram_size().unwrap(), 8 << 20);
    let data: Vec<u8> = (0..20_001_u32).map(|index| (index * 7 + index / 256) as u8).collect();
    for (address, length) in [(0x8070_0001, data.len()), (0x1F80_03FD, 3), (0xBFA0_0003, 5)] {
        agent.write(address, &data[..length]).unwrap();
        let mut back = vec![0; length];
        agent.read(address, &mut back).unwrap();
        assert!(back == data[..length], "{address:X}");
    }
    for address in [0x807F_FFFE, 0x1F80_1070, 0xBF80_0000, 0xFFFF_FFFE, 0x2000_0000] {
        assert!(matches!(agent.read_word(address), Err(Error::Unmapped { .. })), "{address:X}");
    }
    for address in [agent::ADDRESS - 2, 0xBFC0_0000] {
        assert!(matches!(agent.write(address, &[0; 4]), Err(Error::Unmapped { .. })), "{address:X}");
    }
}

#[test]
fn the_checksum_is_crc_32() {
    let mut agent = attach(board());
    agent.write(BASE + 1, b"123456789").unwrap();
    // The check value in the catalogues of CRCs, and what zlib gives for 64 KB of zeros.
    assert_eq!(agent.checksum(BASE + 1, 9).unwrap(), 0xCBF4_3926);
    agent.write(BASE, &[0; 1 << 16]).unwrap();
    assert_eq!(agent.checksum(BASE, 1 << 16).unwrap(), 0xD797_8EEB);
}

#[test]
fn a_program_is_stopped_at_interrupts() {
    let program = fixture("agent_cases");
    let code = program.entry..program.entry + program.segments[0].data.len() as u32;
    let mut agent = on_agent(&program);
    agent.send_input(b"i").unwrap();
    (0..3).for_each(|_| assert_eq!(agent.next_event().unwrap(), Event::Idle));
    let pc = agent.registers().unwrap().pc;
    assert!(code.contains(&pc), "{pc:X}");
}

#[test]
fn a_program_without_interrupts_cannot_be_stopped() {
    let mut agent = on_agent(&fixture("agent_cases"));
    agent.send_input(b"s").unwrap();
    (0..3).for_each(|_| assert_eq!(agent.next_event().unwrap(), Event::Idle));
    assert!(agent.registers().unwrap_err().to_string().contains("cannot be stopped"));
}

#[test]
fn hardware_breakpoints_stop_once() {
    // lui t0, 8002h; lw t1, 8(t0); sw t0, 8(t0); jr ra; li v0, 9
    let code = [0x3C08_8002_u32, 0x8D09_0008, 0xAD08_0008, 0x03E0_0008, 0x2402_0009];
    let program = image(BASE, code.map(u32::to_le_bytes).as_flattened());
    let mut agent = attach(board());
    for (kind, address, offset) in [
        (Breakpoint::Execute, BASE + 12, 12),
        (Breakpoint::Read, 0x8002_0008, 4),
        (Breakpoint::Write, 0x8002_0008, 8),
        (Breakpoint::Access, 0x8002_0008, 4),
    ] {
        agent.load(&program).unwrap();
        agent.set_breakpoint(kind, address, !0).unwrap();
        let Event::Crashed(stop) = agent.next_event().unwrap() else { panic!("{kind:?} did not stop") };
        assert_eq!(stop.registers.pc, BASE + offset);
        assert!(stop.cause.unwrap().contains(&format!("{address:08X}")));
        agent.carry_on();
        assert_eq!(run(&mut agent, "", None).0, Reason::Exit(9));

        agent.load(&program).unwrap();
        agent.set_breakpoint(kind, address, !0).unwrap();
        agent.clear_breakpoint(kind).unwrap();
        assert_eq!(run(&mut agent, "", None).0, Reason::Exit(9));
    }
}

#[test]
fn another_host_can_take_over() {
    let slot = board();
    let mut first = attach(slot.clone());
    first.load(&fixture("kernel_ends")).unwrap();
    assert_eq!(run(&mut first, "x", None).0, Reason::Exit(42));
    let mut second = attach(slot);
    second.load(&fixture("agent_cases")).unwrap();
    assert_eq!(run(&mut second, "k", None).0, Reason::Exit(77));
}

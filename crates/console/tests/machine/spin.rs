use psxkit_console::Spin;
use psxkit_console::cpu::cop0::status;
use psxkit_mips::encode::*;
use psxkit_mips::reg::*;

use crate::*;

fn looping(body: &[u32]) -> Console {
    let mut console = console(&[body, &[j(START), nop()]].concat());
    console.cpu.set_register(A0, DATA);
    console.cpu.set_register(A1, 0x1F80_1814);
    console
}

#[test]
fn loops_that_cannot_end_are_found() {
    let waits_for_a_flag = [lw(T0, 0, A0), nop(), bne(T0, ZERO, 100), nop()];
    let counts = [lw(T0, 0, A0), nop(), addiu(T0, T0, 1), sw(T0, 0, A0)];
    for body in [&[][..], &waits_for_a_flag, &counts] {
        assert!(matches!(looping(body).spin(|_| false), Some(Spin::Idle)), "{body:08X?}");
    }
}

#[test]
fn loops_that_may_end_are_left_alone() {
    let delays = [addiu(T0, T0, 1), beq(T0, ZERO, 100), nop()];
    let delays_in_memory =
        [lw(T0, 0, A0), nop(), addiu(T0, T0, 1), sw(T0, 0, A0), beq(T0, ZERO, 100), mov(T0, ZERO)];
    let walks_through_memory = [addiu(A0, A0, 4), sw(ZERO, 0, A0)];
    let polls_the_gpu = [lw(T0, 0, A1)];
    for body in [&delays[..], &delays_in_memory, &walks_through_memory, &polls_the_gpu] {
        assert!(looping(body).spin(|_| false).is_none(), "{body:08X?}");
    }
}

#[test]
fn only_an_interrupt_that_can_come_counts() {
    let mut console = looping(&[]);
    console.cpu.set_status(status::INTERRUPTS_ON | status::HARDWARE_INTERRUPT);
    for (mask, spins) in [(0x00C, true), (0x001, false)] {
        console.bus.backplane.irq.set_mask(mask);
        assert_eq!(console.spin(|_| false).is_some(), spins, "I_MASK {mask:03X}");
    }
}

#[test]
fn a_handler_that_returns_to_the_fault_is_a_crash() {
    const EPC: usize = 14;
    let mut console = looping(&[lw(T0, 1, A0)]);
    console.bus.poke(GENERAL_VECTOR, &bytes(&[mfc(0, K0, EPC), nop(), jr(K0), rfe()])).unwrap();
    let Some(Spin::Faulting(cpu)) = console.spin(|_| false) else { panic!("the loop was not found") };
    assert_eq!((cpu.cop0.epc, cpu.cop0.bad_address), (START, DATA + 1));
}

#[test]
fn a_break_is_a_fault_unless_the_host_or_the_handler_deals_with_it() {
    const EPC: usize = 14;
    let handled = |step: i16| {
        let mut console = looping(&[brk(7)]);
        let handler = [mfc(0, K0, EPC), nop(), addiu(K0, K0, step), jr(K0), rfe()];
        console.bus.poke(GENERAL_VECTOR, &bytes(&handler)).unwrap();
        console
    };
    assert!(matches!(handled(0).spin(|_| false), Some(Spin::Faulting(_))));
    assert!(handled(0).spin(|code| code == 7).is_none());
    assert!(matches!(handled(4).spin(|_| false), Some(Spin::Idle)));
}

/// A loop in which only the interrupts in `mask` are let through.
fn waiting_for(mask: u32) -> Console {
    let mut console = looping(&[]);
    console.cpu.set_status(status::INTERRUPTS_ON | status::HARDWARE_INTERRUPT);
    console.bus.backplane.irq.set_mask(mask);
    console
}

#[test]
fn a_counter_that_waits_for_the_beam_can_still_interrupt() {
    const REPEATS_AT_TARGET: u32 = 0x58;
    // A gate stops counter 2 for good in the first and last of the four modes.
    for (counter, gate, spins) in [(1, 1, false), (1, 5, false), (1, 7, false), (2, 1, true), (2, 3, false)] {
        let mut console = waiting_for(0x10 << counter);
        while console.run(u64::MAX) != Stop::Frame {}
        write(&mut console, 0x1F80_1108 + 16 * counter, 1000);
        write(&mut console, 0x1F80_1104 + 16 * counter, REPEATS_AT_TARGET | gate);
        assert_eq!(console.spin(|_| false).is_some(), spins, "counter {counter}, gate {gate}");
    }
}

#[test]
fn a_gpu_interrupt_behind_a_long_drawing_can_still_come() {
    let mut console = waiting_for(2);
    assert!(console.spin(|_| false).is_some());
    for word in [0x0200_0000, 0, 0x01FF_03F0, 0x1F00_0000] {
        write(&mut console, 0x1F80_1810, word);
    }
    assert!(console.spin(|_| false).is_none());
}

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
        assert!(matches!(looping(body).spin(), Some(Spin::Idle)), "{body:08X?}");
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
        assert!(looping(body).spin().is_none(), "{body:08X?}");
    }
}

#[test]
fn only_an_interrupt_that_can_come_counts() {
    let mut console = looping(&[]);
    console.cpu.set_status(status::INTERRUPTS_ON | status::HARDWARE_INTERRUPT);
    for (mask, spins) in [(0x00C, true), (0x001, false)] {
        console.bus.backplane.irq.set_mask(mask);
        assert_eq!(console.spin().is_some(), spins, "I_MASK {mask:03X}");
    }
}

#[test]
fn a_handler_that_returns_to_the_fault_is_a_crash() {
    const EPC: usize = 14;
    let mut console = looping(&[lw(T0, 1, A0)]);
    console.bus.poke(GENERAL_VECTOR, &bytes(&[mfc(0, K0, EPC), nop(), jr(K0), rfe()])).unwrap();
    let Some(Spin::Faulting(cpu)) = console.spin() else { panic!("the loop was not found") };
    assert_eq!((cpu.cop0.epc, cpu.cop0.bad_address), (START, DATA + 1));
}

use psxkit_console::cpu::cop0::status;
use psxkit_console::interrupts::Irq;
use psxkit_mips::encode::*;
use psxkit_mips::reg::*;

use crate::*;

const SR: usize = 12;
const CAUSE: usize = 13;
const BD: u32 = 1 << 31;
const BT: u32 = 1 << 30;

#[test]
fn a_load_arrives_one_instruction_late() {
    let code = [sw(T1, 0, A0), lw(T0, 0, A0), mov(V0, T0), mov(V1, T0)];
    let console = run(&code, &[(A0, DATA), (T0, 1), (T1, 2)]);
    assert_eq!((register(&console, V0), register(&console, V1)), (1, 2));
}

#[test]
fn a_write_or_another_load_cancels_a_load() {
    let start = [(A0, DATA), (T0, 1), (T1, 2)];
    let console = run(&[sw(T1, 0, A0), lw(T0, 0, A0), addiu(T0, ZERO, 3), nop()], &start);
    assert_eq!(register(&console, T0), 3);
    let console = run(&[sw(T1, 0, A0), lw(T0, 0, A0), lw(T0, 4, A0), mov(V0, T0)], &start);
    assert_eq!((register(&console, V0), register(&console, T0)), (1, 0));
}

#[test]
fn lwl_and_lwr_need_no_gap() {
    let code = [sw(T1, 0, A0), sw(T2, 4, A0), lwl(T0, 4, A0), lwr(T0, 1, A0)];
    let console = run(&code, &[(A0, DATA), (T0, !0), (T1, 0x4433_2211), (T2, 0x8877_6655)]);
    assert_eq!(register(&console, T0), 0x5544_3322);
}

#[test]
fn division_by_zero_and_overflow_give_the_documented_results() {
    let cases = [
        (divu(A0, A1), 5, 0, [5, !0]),
        (div(A0, A1), 5, 0, [5, !0]),
        (div(A0, A1), -5i32 as u32, 0, [-5i32 as u32, 1]),
        (div(A0, A1), 1 << 31, !0, [0, 1 << 31]),
    ];
    for (instruction, rs, rt, wanted) in cases {
        let console = run(&[instruction], &[(A0, rs), (A1, rt)]);
        assert_eq!([console.cpu.multiplier.hi, console.cpu.multiplier.lo], wanted);
    }
}

#[test]
fn each_fault_has_its_code_and_leaves_the_register_alone() {
    let cases = [
        (lw(V0, 2, ZERO), 4),
        (sh(V0, 1, ZERO), 5),
        (lw(V0, 0, A0), 7),
        (syscall(0), 8),
        (brk(7 << 10), 9),
        (0xFC00_0000, 10),
        (mfc(0, V0, 0), 10),
        (mfc(1, V0, 0), 11),
        (add(V0, A1, A1), 12),
    ];
    for (instruction, code) in cases {
        let console = run(&[instruction], &[(V0, 77), (A0, 0x8080_0000), (A1, 1 << 30)]);
        assert_eq!(exception(&console), Some(code), "{instruction:08X}");
        assert_eq!((console.cpu.cop0.epc, register(&console, V0)), (START, 77));
    }
}

#[test]
fn a_bad_jump_faults_at_its_target() {
    for (target, code) in [(DATA + 2, 4), (0x1F80_0000, 6), (0x4000_0000, 6)] {
        let console = run(&[jr(A0), nop(), nop()], &[(A0, target)]);
        assert_eq!((exception(&console), console.cpu.cop0.epc), (Some(code), target));
    }
}

#[test]
fn an_exception_in_a_delay_slot_points_at_the_branch() {
    let console = run(&[beq(ZERO, ZERO, 7), syscall(0)], &[]);
    let cop0 = &console.cpu.cop0;
    assert_eq!((cop0.epc, cop0.cause & (BD | BT), cop0.branch_target), (START, BD | BT, START + 32));
}

#[test]
fn user_mode_cannot_reach_the_kernels_segments() {
    let user = [jr(A1), mtc(0, A2, SR), lw(V0, 0, A0)];
    let console = run(&user, &[(A0, DATA), (A1, (START + 8) & 0xFF_FFFF), (A2, status::USER_MODE)]);
    assert_eq!((exception(&console), console.cpu.cop0.bad_address), (Some(4), DATA));
    assert_eq!(console.cpu.cop0.status() & status::MODE_STACK, status::USER_MODE << 2);
}

#[test]
fn a_write_to_cause_interrupts_at_once_and_one_to_sr_an_instruction_later() {
    let console = run(&[mtc(0, A0, SR), mtc(0, A0, CAUSE), nop(), nop(), nop()], &[(A0, 0x101)]);
    assert_eq!((exception(&console), console.cpu.cop0.epc), (Some(0), START + 8));
    let console = run(&[mtc(0, A0, CAUSE), mtc(0, A0, SR), nop(), nop(), nop()], &[(A0, 0x101)]);
    assert_eq!((exception(&console), console.cpu.cop0.epc), (Some(0), START + 12));
}

/// What Amidog's `psxtest_cpx` wants.
#[test]
fn an_address_error_puts_opcode_bits_in_ce_and_a_bus_error_does_not() {
    for (address, wanted) in [(DATA + 1, 0x3000_0014), (0xC01F_0000, 0x0000_001C)] {
        assert_eq!(run(&[sw(V0, 0, A0)], &[(A0, address)]).cpu.cop0.cause, wanted);
    }
}

#[test]
fn an_interrupted_gte_command_runs_although_epc_points_at_it() {
    const SQR: u32 = 0x00A0_0428;
    const IR1: usize = 9;
    let mut console = console(&[cop(2, SQR)]);
    console.cpu.gte.write(IR1, 3);
    console.cpu.set_status(status::COP0_USABLE << 2 | status::HARDWARE_INTERRUPT | status::INTERRUPTS_ON);
    console.bus.backplane.irq.set_mask(Irq::Vblank.bit());
    console.bus.backplane.irq.raise(Irq::Vblank);
    run_to(&mut console, START + 4);
    assert_eq!((exception(&console), console.cpu.cop0.epc, console.cpu.gte.read(IR1)), (Some(0), START, 9));
}

#[test]
fn hardware_breakpoints_use_the_debug_vector() {
    let (bpc, bda, dcic, bdam, bpcm) = (3, 5, 7, 9, 11);
    let on_code = [mtc(0, A0, bpc), mtc(0, A1, bpcm), mtc(0, A2, dcic), nop(), nop(), nop()];
    let console = run(&on_code, &[(A0, START + 16), (A1, !0), (A2, 0xE180_0000)]);
    assert_eq!((console.cpu.pc, console.cpu.cop0.epc), (DEBUG_VECTOR, START + 16));

    // The DCIC of pcsx-redux's `cop0` tests, which also show that the store goes through.
    let on_write = [mtc(0, A0, bda), mtc(0, A1, bdam), mtc(0, A2, dcic), lw(V0, 0, A0), sw(A1, 0, A0)];
    let console = run(&on_write, &[(A0, DATA), (A1, !0), (A2, 0xCA80_0000)]);
    assert_eq!(console.cpu.pc, START + 20, "UD covers only KUSEG");
    let console = run(&on_write, &[(A0, DATA & 0xFF_FFFF), (A1, !0), (A2, 0xCA80_0000)]);
    assert_eq!((console.cpu.pc, console.cpu.cop0.epc), (DEBUG_VECTOR, START + 16));
    assert_eq!(console.bus.peek(DATA, 4), Some(!0));
}

#[test]
fn cached_code_stays_stale_until_its_tag_is_cleared_in_isolation() {
    const BCC: u32 = 0xFFFE_0130;
    const TAG_MODE: u32 = 0x804;
    let call = |console: &mut Console, address| {
        console.cpu.jump_to(address);
        run_to(console, START + 4);
        register(console, V0)
    };
    let mut console = console(&[addiu(V0, ZERO, 1)]);
    assert_eq!(call(&mut console, START), 1);
    write(&mut console, START, addiu(V0, ZERO, 2));
    assert_eq!(call(&mut console, START), 1);
    assert_eq!(call(&mut console, START | 0xA000_0000), 2);

    let flush = [sw(A1, 0, A0), mtc(0, A2, SR), sw(ZERO, 0, ZERO), mtc(0, ZERO, SR)];
    let uncached = DATA | 0xA000_0000;
    console.bus.poke(uncached, &bytes(&flush)).unwrap();
    write(&mut console, 0, 0x1234);
    for (register, value) in [(A0, BCC), (A1, TAG_MODE), (A2, status::ISOLATE_CACHE)] {
        console.cpu.set_register(register, value);
    }
    console.cpu.jump_to(uncached);
    run_to(&mut console, uncached + 16);
    assert_eq!(console.bus.peek(0, 4), Some(0x1234), "an isolated store does not reach RAM");
    assert_eq!(call(&mut console, START), 2);
}

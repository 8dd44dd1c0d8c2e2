//! The code that all blocks share: the ways in and out, and a miss of the instruction cache.

use dynasmrt::x64::X64Relocation;
use dynasmrt::{DynasmApi, DynasmLabelApi, VecAssembler};

use super::super::super::icache::{Decoded, LINE_WORDS, LINES, TAG_ADDRESS, TAG_VALID};
use super::super::super::multiplier::multiply_latency;
use super::Code;
use super::layout::{NOW, PINNED, Pointers, RAM_BIAS, TAGS, home, pointer};
use crate::bus::RAM_FETCH_WAIT;

type Assembler = VecAssembler<X64Relocation>;

/// Room for the [`Pointers`], such that the stack is aligned for a call.
const FRAME_BYTES: i32 = size_of::<Pointers>().next_multiple_of(16) as i32 + 8;

#[derive(Debug)]
pub struct Routines {
    /// `fn(base, block, &Pointers) -> port`.
    pub enter: Code,
    /// Jumped to with the port's number in `eax`.
    pub leave: Code,
    /// By the missing word's place in its line. Called with the line's physical address in `eax`; sets
    /// the zero flag if the line is or has been made valid from there on, and otherwise changes nothing.
    pub fill: [Code; LINE_WORDS],
    /// A byte for each highest set bit of a multiplicand: the cycles until the product is ready.
    pub multiply_latencies: Code,
}

impl Routines {
    pub fn assemble(Code(origin): Code) -> Option<(Vec<u8>, Self)> {
        let mut a = Assembler::new(origin);
        let mut routine = |assemble: &dyn Fn(&mut Assembler)| {
            a.align(16, 0xCC);
            let start = Code(origin + a.offset().0);
            assemble(&mut a);
            start
        };
        let routines = Self {
            enter: routine(&enter),
            leave: routine(&leave),
            fill: std::array::from_fn(|first| routine(&|a| fill(a, first))),
            multiply_latencies: routine(&|a| a.extend((0..32).map(|bit| multiply_latency(1 << bit) as u8))),
        };
        Some((a.finalize().ok()?, routines))
    }
}

fn enter(a: &mut Assembler) {
    x64!(a; push rbx; push rbp; push r12; push r13; push r14; push r15; sub rsp, FRAME_BYTES);
    for offset in (0..size_of::<Pointers>() as i8).step_by(8) {
        x64!(a; mov rax, [BYTE rdx + offset]; mov [BYTE rsp + offset], rax);
    }
    x64!(a; mov rbp, rdi; mov rax, rsi; mov r14, [BYTE rdx + pointer!(ram)]; mov r15, [BYTE rbp + NOW]);
    for (guest, host) in PINNED {
        x64!(a; mov Rd(host), [BYTE rbp + home(guest)]);
    }
    x64!(a; jmp rax);
}

fn leave(a: &mut Assembler) {
    for (guest, host) in PINNED {
        x64!(a; mov [BYTE rbp + home(guest)], Rd(host));
    }
    x64!(a; mov [BYTE rbp + NOW], r15);
    x64!(a; add rsp, FRAME_BYTES; pop r15; pop r14; pop r13; pop r12; pop rbp; pop rbx; ret);
}

/// As `Cpu::fill_line` and `Bus::fetch` do it.
fn fill(a: &mut Assembler, first: usize) {
    /// The return address and `rdx` are on top of the pointers.
    const PUSHED: i8 = 16;
    const LINE_OFFSETS: i32 = (LINES as i32 - 1) << 4;
    let valid = (TAG_VALID << first & TAG_VALID) as i32;
    let cycles = RAM_FETCH_WAIT as i32 + (LINE_WORDS - first) as i32;
    x64!(a
        ; mov ecx, eax; and ecx, LINE_OFFSETS; shr ecx, 2; mov ecx, [rbp + rcx + TAGS]
        ; xor ecx, eax; test ecx, TAG_ADDRESS as i32; jz >owned
        ; absent:
    );
    if first == 0 {
        x64!(a; ->fill_whole_line:);
    }
    x64!(a
        ; push rdx
        ; lea rdx, [r15 + cycles]; test rdx, rdx; jns >refuse
        ; mov rcx, [BYTE rsp + pointer!(ledger) + PUSHED]
        ; movdqu xmm0, [r14 + rax + RAM_BIAS]; movdqu xmm1, [rcx + rax]
        ; pcmpeqd xmm1, xmm0; movmskps ecx, xmm1; not ecx; test ecx, valid; jnz >refuse
        ; mov r15, rdx
        ; mov ecx, eax; and ecx, LINE_OFFSETS
        ; mov rdx, [BYTE rsp + pointer!(cached_words) + PUSHED]
    );
    if first == 0 {
        x64!(a; movdqu [rdx + rcx], xmm0);
    } else {
        for word in first as i32..LINE_WORDS as i32 {
            x64!(a; movd xmm0, [r14 + rax + RAM_BIAS + 4 * word]; movd [rdx + rcx + 4 * word], xmm0);
        }
    }
    x64!(a
        ; shr ecx, 2; and eax, TAG_ADDRESS as i32; or eax, valid; mov [rbp + rcx + TAGS], eax
        ; imul ecx, ecx, size_of::<Decoded>() as i32; add rcx, [BYTE rsp + pointer!(decoded) + PUSHED]
    );
    for word in 0..LINE_WORDS {
        let address = (word * size_of::<Decoded>() + Decoded::ADDRESS_OFFSET) as i32;
        x64!(a; mov DWORD [rcx + address], Decoded::NO_ADDRESS as i32);
    }
    x64!(a
        ; xor eax, eax; pop rdx; ret
        ; refuse:; or eax, 1; pop rdx; ret
        // If the word is there, this is no miss, whether or not all after it are.
        ; owned:; test ecx, 1 << first; jz >missing
        ; not ecx; test ecx, valid; ret
        // A line that is partly there is read whole.
        ; missing:; test ecx, TAG_VALID as i32; jnz ->fill_whole_line; jmp <absent
    );
}

//! The console as GDB is told of it: its registers and its memory map.

use std::num::NonZeroUsize;
use std::sync::LazyLock;

use gdbstub::arch::{Arch, RegId, Registers};

use crate::debug::{PORTS, Register, cop0};

/// What a `g` packet holds: r0 to r31, SR, LO, HI, BadVaddr, Cause and PC. GDB asks for the rest one by one.
pub const CORE_COUNT: usize = 38;
/// GDB takes no MIPS description without an FPU, so there is one that reads as zeros.
const FIRST_FPU: usize = CORE_COUNT;
const FIRST_COP0: usize = FIRST_FPU + 34;
const FIRST_GTE: usize = FIRST_COP0 + cop0::OTHERS.len();
const COUNT: usize = FIRST_GTE + 64;

const GTE_NAMES: &str = "vxy0 vz0 vxy1 vz1 vxy2 vz2 rgbc otz ir0 ir1 ir2 ir3 sxy0 sxy1 sxy2 sxyp \
    sz0 sz1 sz2 sz3 rgb0 rgb1 rgb2 res1 mac0 mac1 mac2 mac3 irgb orgb lzcs lzcr \
    rt11rt12 rt13rt21 rt22rt23 rt31rt32 rt33 trx try trz l11l12 l13l21 l22l23 l31l32 l33 rbk gbk bbk \
    lr1lr2 lr3lg1 lg2lg3 lb1lb2 lb3 rfc gfc bfc ofx ofy h dqa dqb zsf3 zsf4 flag";

/// The R3000A with its GTE.
pub enum R3000 {}

impl Arch for R3000 {
    type Usize = u32;
    type Registers = Core;
    type BreakpointKind = usize;
    type RegId = Number;

    fn target_description_xml() -> Option<&'static str> {
        static XML: LazyLock<String> = LazyLock::new(description);
        Some(&XML)
    }
}

/// A register by GDB's number.
#[derive(Clone, Copy, Debug)]
pub struct Number(pub usize);

impl Number {
    /// `None` is one of the FPU's.
    pub fn register(self) -> Option<Register> {
        use Register::*;
        const AFTER_GENERAL: [Register; 6] =
            [Cop0(cop0::STATUS), Lo, Hi, Cop0(cop0::BAD_ADDRESS), Cop0(cop0::CAUSE), Pc];
        match self.0 {
            number @ ..32 => Some(General(number)),
            number @ 32..CORE_COUNT => Some(AFTER_GENERAL[number - 32]),
            FIRST_FPU..FIRST_COP0 => None,
            number @ FIRST_COP0..FIRST_GTE => Some(Cop0(cop0::OTHERS[number - FIRST_COP0].0)),
            number => Some(Gte(number - FIRST_GTE)),
        }
    }
}

impl RegId for Number {
    fn from_raw_id(id: usize) -> Option<(Self, Option<NonZeroUsize>)> {
        (id < COUNT).then_some((Self(id), NonZeroUsize::new(4)))
    }
}

/// The registers of a `g` packet.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Core(pub Vec<u32>);

impl Registers for Core {
    type ProgramCounter = u32;

    fn pc(&self) -> u32 {
        self.0.last().copied().unwrap_or_default()
    }

    fn gdb_serialize(&self, write_byte: impl FnMut(Option<u8>)) {
        self.0.iter().flat_map(|value| value.to_le_bytes()).map(Some).for_each(write_byte);
    }

    fn gdb_deserialize(&mut self, bytes: &[u8]) -> Result<(), ()> {
        let words = bytes.get(..4 * CORE_COUNT).ok_or(())?.as_chunks().0;
        self.0 = words.iter().copied().map(u32::from_le_bytes).collect();
        Ok(())
    }
}

fn description() -> String {
    fn run(names: impl IntoIterator<Item = impl std::fmt::Display>, first: usize, more: &str) -> String {
        let register =
            |(name, number)| format!(r#"<reg name="{name}" bitsize="32" regnum="{number}"{more}/>"#);
        names.into_iter().zip(first..).map(register).collect()
    }
    let numbered = |letter: char| (0..32).map(move |number| format!("{letter}{number}"));
    let features = [
        (
            "org.gnu.gdb.mips.cpu",
            run(numbered('r'), 0, "") + &run(["lo", "hi"], 33, "") + &run(["pc"], 37, ""),
        ),
        ("org.gnu.gdb.mips.cp0", run(["status"], 32, "") + &run(["badvaddr", "cause"], 35, "")),
        (
            "org.gnu.gdb.mips.fpu",
            run(numbered('f'), FIRST_FPU, r#" type="ieee_single""#)
                + &run(["fcsr", "fir"], FIRST_FPU + 32, r#" group="float""#),
        ),
        (
            "psxkit.cop0",
            run(cop0::OTHERS.map(|(_, name)| name), FIRST_COP0, r#" group="cop0" save-restore="no""#),
        ),
        ("psxkit.gte", run(GTE_NAMES.split(' '), FIRST_GTE, r#" group="gte" save-restore="no""#)),
    ];
    let features =
        features.map(|(name, registers)| format!(r#"<feature name="{name}">{registers}</feature>"#));
    // With Linux's ABI, GDB would step by planting breakpoints, which cannot go backwards.
    format!(
        r#"<?xml version="1.0"?><target version="1.0"><architecture>mips:3000</architecture><osabi>none</osabi>{}</target>"#,
        features.concat()
    )
}

/// The memories that a console can have, in each segment.
pub fn memory_map() -> String {
    const SCRATCHPAD: u32 = 0x1F80_0000;
    const KSEG1: u32 = 0xA000_0000;
    const MEMORIES: [(&str, u32, u32); 6] = [
        ("ram", 0, 8 << 20),
        ("rom", 0x1F00_0000, 8 << 20),
        ("ram", SCRATCHPAD, 1 << 10),
        ("ram", PORTS.start, PORTS.end - PORTS.start),
        ("ram", 0x1FA0_0000, 2 << 20),
        ("rom", 0x1FC0_0000, 512 << 10),
    ];
    let mut xml = String::from(r#"<?xml version="1.0"?><memory-map>"#);
    // GDB sign-extends most MIPS addresses to 64 bits, but not all.
    for segment in [0, 0x8000_0000, 0xA000_0000, 0xFFFF_FFFF_8000_0000, 0xFFFF_FFFF_A000_0000_u64] {
        for (kind, start, length) in MEMORIES {
            if (segment as u32, start) != (KSEG1, SCRATCHPAD) {
                let start = segment + u64::from(start);
                xml += &format!(r#"<memory type="{kind}" start="{start:#x}" length="{length:#x}"/>"#);
            }
        }
    }
    xml + "</memory-map>"
}

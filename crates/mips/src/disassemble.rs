//! Instructions as text.

use crate::reg::NAMES;
use crate::{Instruction, Op};

const COP0: u32 = 0;
const GTE: u32 = 2;
const RFE: u32 = 0x10;

/// psx-spx, "COP0 - Register Summary". The gaps have no register.
const COP0_NAMES: [&str; 16] = [
    "", "", "", "bpc", "", "bda", "tar", "dcic", "badvaddr", "bdam", "", "bpcm", "sr", "cause", "epc", "prid",
];

/// psx-spx, "GTE Registers".
const GTE_DATA_NAMES: [&str; 32] = [
    "vxy0", "vz0", "vxy1", "vz1", "vxy2", "vz2", "rgbc", "otz", "ir0", "ir1", "ir2", "ir3", "sxy0", "sxy1",
    "sxy2", "sxyp", "sz0", "sz1", "sz2", "sz3", "rgb0", "rgb1", "rgb2", "res1", "mac0", "mac1", "mac2",
    "mac3", "irgb", "orgb", "lzcs", "lzcr",
];
const GTE_CONTROL_NAMES: [&str; 32] = [
    "rt11rt12", "rt13rt21", "rt22rt23", "rt31rt32", "rt33", "trx", "try", "trz", "l11l12", "l13l21",
    "l22l23", "l31l32", "l33", "rbk", "gbk", "bbk", "lr1lr2", "lr3lg1", "lg2lg3", "lb1lb2", "lb3", "rfc",
    "gfc", "bfc", "ofx", "ofy", "h", "dqa", "dqb", "zsf3", "zsf4", "flag",
];

/// The instruction at `address`, as the CPU understands it: `lw ra, 20(sp)`.
///
/// The only alias is `nop`. Offsets and signed immediates are decimal; masks and addresses are hex.
pub fn disassemble(instruction: Instruction, address: u32) -> String {
    use Op::*;
    let op = instruction.op();
    let [rs, rt, rd] = [instruction.rs(), instruction.rt(), instruction.rd()].map(|number| NAMES[number]);
    let (signed, unsigned) = (instruction.signed() as i32, instruction.unsigned());
    let target = instruction.branch_target(address);
    let unit = instruction.coprocessor();
    let name = format!("{op:?}").to_lowercase();
    match op {
        Sll if instruction.0 == 0 => "nop".into(),
        Sll | Srl | Sra => format!("{name} {rd}, {rt}, {}", instruction.shift()),
        Sllv | Srlv | Srav => format!("{name} {rd}, {rt}, {rs}"),
        Jalr if instruction.rd() != crate::reg::RA => format!("{name} {rd}, {rs}"),
        Jr | Jalr | Mthi | Mtlo => format!("{name} {rs}"),
        Syscall | Break if instruction.code() == 0 => name,
        Syscall => format!("{name} {:#x}", instruction.code()),
        Break => match (instruction.code() >> 10, instruction.code() & 0x3FF) {
            (high, 0) => format!("{name} {high:#x}"),
            (high, low) => format!("{name} {high:#x}, {low:#x}"),
        },
        Mfhi | Mflo => format!("{name} {rd}"),
        Mult | Multu | Div | Divu => format!("{name} {rs}, {rt}"),
        Add | Addu | Sub | Subu | And | Or | Xor | Nor | Slt | Sltu => format!("{name} {rd}, {rs}, {rt}"),
        Bltz | Bgez | Bltzal | Bgezal | Blez | Bgtz => format!("{name} {rs}, {target:#010x}"),
        Beq | Bne => format!("{name} {rs}, {rt}, {target:#010x}"),
        J | Jal => format!("{name} {:#010x}", instruction.jump_target(address)),
        Addi | Addiu | Slti | Sltiu => format!("{name} {rt}, {rs}, {signed}"),
        Andi | Ori | Xori => format!("{name} {rt}, {rs}, {unsigned:#x}"),
        Lui => format!("{name} {rt}, {unsigned:#x}"),
        Lb | Lh | Lwl | Lw | Lbu | Lhu | Lwr | Sb | Sh | Swl | Sw | Swr => {
            format!("{name} {rt}, {signed}({rs})")
        }
        Mfc | Mtc => format!("{name}{unit} {rt}, {}", data_register(unit, instruction.rd())),
        Cfc | Ctc if unit == GTE => format!("{name}{unit} {rt}, {}", GTE_CONTROL_NAMES[instruction.rd()]),
        Cfc | Ctc => format!("{name}{unit} {rt}, ${}", instruction.rd()),
        Lwc | Swc => format!("{name}{unit} {}, {signed}({rs})", data_register(unit, instruction.rt())),
        Bcf => format!("bc{unit}f {target:#010x}"),
        Bct => format!("bc{unit}t {target:#010x}"),
        Cop => command(unit, instruction.0 & 0x1FF_FFFF),
        CopReserved | Reserved => format!(".word {:#010x}", instruction.0),
    }
}

fn data_register(unit: u32, number: usize) -> String {
    match (unit, COP0_NAMES.get(number)) {
        (COP0, Some(&name)) if !name.is_empty() => name.into(),
        (GTE, _) => GTE_DATA_NAMES[number].into(),
        _ => format!("${number}"),
    }
}

fn command(unit: u32, bits: u32) -> String {
    let known = match unit {
        COP0 if bits & 0x3F == RFE => Some("rfe".into()),
        GTE => gte_command(bits),
        _ => None,
    };
    known.unwrap_or_else(|| format!("cop{unit} {bits:#x}"))
}

/// psx-spx, "GTE Opcode Summary". `sf` and `lm` are listed when they are set.
fn gte_command(bits: u32) -> Option<String> {
    let name = match bits & 0x3F {
        0x01 => "rtps",
        0x06 => "nclip",
        0x0C => "op",
        0x10 => "dpcs",
        0x11 => "intpl",
        0x12 => "mvmva",
        0x13 => "ncds",
        0x14 => "cdp",
        0x16 => "ncdt",
        0x1B => "nccs",
        0x1C => "cc",
        0x1E => "ncs",
        0x20 => "nct",
        0x28 => "sqr",
        0x29 => "dcpl",
        0x2A => "dpct",
        0x2D => "avsz3",
        0x2E => "avsz4",
        0x30 => "rtpt",
        0x3D => "gpf",
        0x3E => "gpl",
        0x3F => "ncct",
        _ => return None,
    };
    let field = |shift: u32| (bits >> shift & 3) as usize;
    let mut operands = Vec::new();
    if name == "mvmva" {
        operands.push(["rt", "llm", "lcm", "garbage"][field(17)]);
        operands.push(["v0", "v1", "v2", "ir"][field(15)]);
        operands.push(["tr", "bk", "fc", "none"][field(13)]);
    }
    operands.extend(
        [(19, "sf"), (10, "lm")].iter().filter(|(bit, _)| bits >> bit & 1 != 0).map(|(_, flag)| flag),
    );
    Some(format!("{name} {}", operands.join(", ")).trim_end().into())
}

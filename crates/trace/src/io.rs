//! The names of the I/O registers (psx-spx, "I/O Map").

use crate::{bit_names, cd, gp1};

/// The first of the CD drive's four ports. Its low two bits, written or read, are the bank of the others.
pub const CD_BANK: u32 = 0x1F80_1800;
/// The cache's configuration register.
const CACHE_CONTROL: u32 = 0xFFFE_0130;

/// What offsets below count from.
const BASE: u32 = 0x1F80_0000;

/// Offset, size and name. Two names are for reading and for writing.
#[rustfmt::skip]
const SINGLES: &[(u32, u32, &str)] = &[
    (0x1000, 4, "EXP1_BASE"), (0x1004, 4, "EXP2_BASE"), (0x1008, 4, "EXP1_DELAY"), (0x100C, 4, "EXP3_DELAY"),
    (0x1010, 4, "BIOS_DELAY"), (0x1014, 4, "SPU_DELAY"), (0x1018, 4, "CDROM_DELAY"), (0x101C, 4, "EXP2_DELAY"),
    (0x1020, 4, "COM_DELAY"),
    (0x1040, 4, "JOY_DATA"), (0x1044, 4, "JOY_STAT"), (0x1048, 2, "JOY_MODE"), (0x104A, 2, "JOY_CTRL"),
    (0x104E, 2, "JOY_BAUD"),
    (0x1050, 4, "SIO_DATA"), (0x1054, 4, "SIO_STAT"), (0x1058, 2, "SIO_MODE"), (0x105A, 2, "SIO_CTRL"),
    (0x105C, 2, "SIO_MISC"), (0x105E, 2, "SIO_BAUD"),
    (0x1060, 4, "RAM_SIZE"), (0x1070, 4, "I_STAT"), (0x1074, 4, "I_MASK"), (0x10F0, 4, "DPCR"), (0x10F4, 4, "DICR"),
    (0x1810, 4, "GPUREAD/GP0"), (0x1814, 4, "GPUSTAT/GP1"),
    (0x1820, 4, "MDEC_DATA/MDEC_COMMAND"), (0x1824, 4, "MDEC_STAT/MDEC_CTRL"),
    (0x1D80, 2, "SPU_MAIN_VOLUME_L"), (0x1D82, 2, "SPU_MAIN_VOLUME_R"),
    (0x1D84, 2, "SPU_REVERB_VOLUME_L"), (0x1D86, 2, "SPU_REVERB_VOLUME_R"),
    (0x1D88, 4, "SPU_KON"), (0x1D8C, 4, "SPU_KOFF"), (0x1D90, 4, "SPU_PMON"), (0x1D94, 4, "SPU_NON"),
    (0x1D98, 4, "SPU_EON"), (0x1D9C, 4, "SPU_ENDX"), (0x1DA2, 2, "SPU_REVERB_BASE"), (0x1DA4, 2, "SPU_IRQ_ADDRESS"),
    (0x1DA6, 2, "SPU_TRANSFER_ADDRESS"), (0x1DA8, 2, "SPU_TRANSFER_FIFO"), (0x1DAA, 2, "SPUCNT"),
    (0x1DAC, 2, "SPU_TRANSFER_CTRL"), (0x1DAE, 2, "SPUSTAT"),
    (0x1DB0, 2, "SPU_CD_VOLUME_L"), (0x1DB2, 2, "SPU_CD_VOLUME_R"),
    (0x1DB4, 2, "SPU_EXT_VOLUME_L"), (0x1DB6, 2, "SPU_EXT_VOLUME_R"),
    (0x1DB8, 2, "SPU_CURRENT_VOLUME_L"), (0x1DBA, 2, "SPU_CURRENT_VOLUME_R"),
    (0x2000, 1, "ATCONS_STAT"), (0x2002, 1, "ATCONS_DATA"), (0x2004, 2, "ATCONS_DATA16"),
    (0x2020, 1, "DUART_MRA"), (0x2021, 1, "DUART_SRA/DUART_CSRA"), (0x2022, 1, "DUART_CRA"),
    (0x2023, 1, "DUART_RHRA/DUART_THRA"), (0x2024, 1, "DUART_IPCR/DUART_ACR"), (0x2025, 1, "DUART_ISR/DUART_IMR"),
    (0x2028, 1, "DUART_MRB"), (0x2029, 1, "DUART_SRB/DUART_CSRB"), (0x202A, 1, "DUART_CRB"),
    (0x202B, 1, "DUART_RHRB/DUART_THRB"),
    (0x2030, 1, "ATCONS_IRQ"), (0x2040, 1, "DIP_SWITCHES"), (0x2041, 1, "POST"), (0x2042, 1, "POST_LED"),
    (0x2080, 1, "DEBUG_ID/DEBUG_PUTCHAR"), (0x2081, 1, "DEBUG_BREAK"), (0x2082, 2, "DEBUG_EXIT"),
    (0x2084, 4, "DEBUG_MESSAGE"),
];

const DMA: [&str; 4] = ["MADR", "BCR", "CHCR", "CHCR"];
const TIMER: [&str; 3] = ["COUNT", "MODE", "TARGET"];
const VOICE: [&str; 8] = ["VOLUME_L", "VOLUME_R", "PITCH", "START", "ADSR1", "ADSR2", "ENVELOPE", "REPEAT"];
#[rustfmt::skip]
const REVERB: [&str; 32] = [
    "dAPF1", "dAPF2", "vIIR", "vCOMB1", "vCOMB2", "vCOMB3", "vCOMB4", "vWALL", "vAPF1", "vAPF2", "mLSAME",
    "mRSAME", "mLCOMB1", "mRCOMB1", "mLCOMB2", "mRCOMB2", "dLSAME", "dRSAME", "mLDIFF", "mRDIFF", "mLCOMB3",
    "mRCOMB3", "mLCOMB4", "mRCOMB4", "dLDIFF", "dRDIFF", "mLAPF1", "mRAPF1", "mLAPF2", "mRAPF2", "vLIN", "vRIN",
];
/// By bank and port.
const CD_WRITES: [[&str; 4]; 4] = [
    ["ADDRESS", "COMMAND", "PARAMETER", "HCHPCTL"],
    ["ADDRESS", "WRDATA", "HINTMSK", "HCLRCTL"],
    ["ADDRESS", "CI", "ATV0", "ATV1"],
    ["ADDRESS", "ATV2", "ATV3", "ADPCTL"],
];
const CD_READS: [[&str; 4]; 2] =
    [["HSTS", "RESULT", "RDDATA", "HINTMSK"], ["HSTS", "RESULT", "RDDATA", "HINTSTS"]];
const INTERRUPTS: [&str; 11] =
    ["vblank", "gpu", "cdrom", "dma", "timer0", "timer1", "timer2", "pad", "sio", "spu", "lightpen"];

/// Whether a physical address is in the I/O ports, expansion region 2, or the cache's register.
pub fn is_register(address: u32) -> bool {
    matches!(address, 0x1F80_1000..0x1F80_4000) || address & !3 == CACHE_CONTROL
}

/// The register at a physical address, with the offset if that is not its first byte: `SPU_KON+2`.
pub fn name(address: u32, is_write: bool, cd_bank: u8) -> Option<String> {
    let offset = address.wrapping_sub(BASE);
    let index = |stride: u32, count: u32| (offset / stride % count) as usize;
    let (name, size) = match offset {
        _ if address & !3 == CACHE_CONTROL => ("BCC".into(), 4),
        0x1080..0x10F0 => (format!("D{}_{}", index(16, 8), DMA[index(4, 4)]), 4),
        0x1100..0x1130 => (format!("TIMER{}_{}", index(16, 4), TIMER.get(index(4, 4))?), 4),
        0x1800..0x1804 if is_write => (format!("CD_{}", CD_WRITES[usize::from(cd_bank % 4)][index(1, 4)]), 1),
        0x1800..0x1804 => (format!("CD_{}", CD_READS[usize::from(cd_bank % 2)][index(1, 4)]), 1),
        0x1C00..0x1D80 => (format!("SPU_VOICE{}_{}", index(16, 32), VOICE[index(2, 8)]), 2),
        0x1DC0..0x1E00 => (format!("SPU_{}", REVERB[index(2, 32)]), 2),
        0x1E00..0x1E60 => (format!("SPU_VOICE{}_CURRENT_{}", index(4, 32), ["L", "R"][index(2, 2)]), 2),
        _ => {
            let &(_, size, names) =
                SINGLES.iter().find(|&&(start, size, _)| offset.wrapping_sub(start) < size)?;
            let (read, written) = names.split_once('/').unwrap_or((names, names));
            (if is_write { written } else { read }.into(), size)
        }
    };
    Some(match offset % size {
        0 => name,
        within => format!("{name}+{within}"),
    })
}

/// What a value means in the register of that [`name`], where the number alone says little.
pub fn meaning(name: &str, is_write: bool, value: u32) -> Option<String> {
    let interrupts = |bits: u32| bit_names(bits, &INTERRUPTS).join(", ");
    let text = match name {
        "I_STAT" if is_write && !interrupts(!value).is_empty() => format!("clears {}", interrupts(!value)),
        "I_STAT" | "I_MASK" if !is_write || name == "I_MASK" => interrupts(value),
        "GP1" => gp1::describe(value),
        "CD_COMMAND" => cd::name(value as u8)?.into(),
        _ if name.ends_with("_CHCR") && is_write && value >> 24 & 1 != 0 => {
            let mode = ["burst", "slices", "list", "reserved mode"][value as usize >> 9 & 3];
            format!("start, {mode}, {} RAM", ["to", "from"][value as usize & 1])
        }
        _ => return None,
    };
    Some(text).filter(|text| !text.is_empty())
}

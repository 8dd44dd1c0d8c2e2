//! The main RAM bus.
//!
//! An access lasts while the strobe and RAM's select are both high, up to the end of a bus cycle. The
//! device that is selected with RAM is the other end of a DMA transfer.

use super::bus::{self, Bus, Span, kinds};
use super::{Field, Frame};

kinds! {
    /// What main RAM is doing. Reads and writes are RAM's: a GPU DMA read goes to the GPU.
    RamKind, "main RAM bus":
    /// By the CPU, or by DMA to the MDEC: no line tells them apart.
    Read = "read",
    /// Several addresses in one bus cycle, as when the I-cache is filled.
    BurstRead = "burst read",
    /// By the CPU, or by DMA inside its chip.
    Write = "write",
    GpuDmaRead = "GPU DMA read",
    GpuDmaWrite = "GPU DMA write",
    SpuDmaRead = "SPU DMA read",
    SpuDmaWrite = "SPU DMA write",
    CdDmaRead = "CD DMA read",
    CdDmaWrite = "CD DMA write",
    PioDmaRead = "PIO DMA read",
    PioDmaWrite = "PIO DMA write",
}

const ACCESS: u8 = 1 << 0;
/// RAM is selected with no strobe, as for a refresh or a precharge; or a strobe selects nothing.
const UNEXPLAINED: u8 = 1 << 1;
const WRITES: u8 = 1 << 2;
const ADDRESS_MOVES: u8 = 1 << 3;
const GPU: u8 = 1 << 4;
const SPU: u8 = 1 << 5;
const CD: u8 = 1 << 6;
const PIO: u8 = 1 << 7;
const DEVICES: u8 = GPU | SPU | CD | PIO;

/// Each access to main RAM, in order.
pub fn spans(frames: &[Frame]) -> impl Iterator<Item = Span<RamKind>> {
    bus::spans(frames)
}

/// Each word at which accesses begin, by address, with the frames that they take. A burst runs on into
/// whatever follows, which is not its cause.
pub fn cycles_by_address(frames: &[Frame]) -> Vec<(u32, u32)> {
    let mut words = vec![0; 1 << (Field::ADDRESS.width() - 2)];
    let mut open = None;
    for frame in frames {
        let is_access = state(frame) == u32::from(ACCESS);
        let word = open.unwrap_or(frame.get(Field::ADDRESS) as usize / 4);
        if is_access {
            words[word] += 1;
        }
        open = (is_access && !frame.ends_cycle()).then_some(word);
    }
    (0..).step_by(4).zip(words).filter(|&(_, cycles)| cycles > 0).collect()
}

#[inline(always)]
fn devices(frame: &Frame) -> u32 {
    let line = |field, clue: u8| frame.get(field) * u32::from(clue);
    line(Field::GPU_BUS, GPU)
        | line(Field::SPU_SELECT, SPU)
        | line(Field::CD_SELECT, CD)
        | line(Field::PIO_SELECT, PIO)
}

/// [`ACCESS`], [`UNEXPLAINED`] or nothing.
#[inline(always)]
fn state(frame: &Frame) -> u32 {
    let (strobe, selected) = (frame.get(Field::STROBE), frame.get(Field::RAM_SELECT));
    let elsewhere = u32::from(devices(frame) | frame.get(Field::SUB_SELECT) != 0);
    let unexplained = (strobe ^ selected) & !(strobe & elsewhere);
    ((strobe & selected) * u32::from(ACCESS)) | (unexplained * u32::from(UNEXPLAINED))
}

impl Bus for RamKind {
    const IS_STEADY: bool = false;

    #[inline(always)]
    fn sample(frame: &Frame, next: &Frame) -> (u8, bool) {
        let now = state(frame);
        let goes_on = (now != 0) & (now == state(next)) & !frame.ends_cycle();
        let moves = goes_on & (frame.get(Field::ADDRESS) != next.get(Field::ADDRESS));
        let details = devices(frame)
            | (u32::from(frame.lanes_written() != 0) * u32::from(WRITES))
            | (u32::from(moves) * u32::from(ADDRESS_MOVES));
        ((now | details & (now & u32::from(ACCESS)).wrapping_neg()) as u8, goes_on)
    }

    fn classify(clues: u8) -> Self {
        let [read, write] = match clues & DEVICES {
            _ if clues & ACCESS == 0 => return Self::Unclassified,
            0 if clues & ADDRESS_MOVES != 0 => [Self::BurstRead, Self::Write],
            0 => [Self::Read, Self::Write],
            GPU => [Self::GpuDmaRead, Self::GpuDmaWrite],
            SPU => [Self::SpuDmaRead, Self::SpuDmaWrite],
            CD => [Self::CdDmaRead, Self::CdDmaWrite],
            PIO => [Self::PioDmaRead, Self::PioDmaWrite],
            _ => return Self::Unclassified,
        };
        if clues & WRITES == 0 { read } else { write }
    }

    #[inline]
    fn details(frames: &[Frame]) -> (u32, u32) {
        let words = frames.chunk_by(|a, b| a.get(Field::ADDRESS) == b.get(Field::ADDRESS));
        let bytes =
            words.map(|word| word.iter().fold(0, |lanes, frame| lanes | frame.lanes_written()).count_ones());
        let is_access = state(&frames[0]) == u32::from(ACCESS);
        (frames[0].get(Field::ADDRESS), if is_access { bytes.sum() } else { 0 })
    }
}

//! The error detection code and the Reed-Solomon product code of ECMA-130, annex A.

use crc::{CRC_32_CD_ROM_EDC, Crc, Table};

use super::{HEADER, RAW_SIZE};

static EDC: Crc<u32, Table<16>> = Crc::<u32, Table<16>>::new(&CRC_32_CD_ROM_EDC);

/// The code works on a matrix of 16-bit words, with the two bytes of a word in separate code words.
const ROW_BYTES: usize = 2 * 43;
const DATA_ROWS: usize = 24;
const ROWS_WITH_P: usize = DATA_ROWS + 2;

/// The field is GF(2⁸) modulo x⁸ + x⁴ + x³ + x² + 1, and α is x.
const fn times_alpha(value: u8) -> u8 {
    value << 1 ^ if value & 0x80 != 0 { 0x1D } else { 0 }
}

const OVER_ALPHA_PLUS_ONE: [u8; 256] = {
    let mut table = [0; 256];
    let mut value = 0;
    while value < table.len() {
        table[(times_alpha(value as u8) ^ value as u8) as usize] = value as u8;
        value += 1;
    }
    table
};

pub fn edc(bytes: &[u8]) -> u32 {
    EDC.checksum(bytes)
}

/// Fills in P parity, over the columns, and then Q parity, over the diagonals.
pub fn add_parity(sector: &mut [u8; RAW_SIZE]) {
    let matrix = &mut sector[HEADER..];
    let (data, p) = matrix.split_at_mut(DATA_ROWS * ROW_BYTES);
    for column in 0..ROW_BYTES {
        [p[column], p[ROW_BYTES + column]] = parity(data.chunks_exact(ROW_BYTES).map(|row| row[column]));
    }
    let (data, q) = matrix.split_at_mut(ROWS_WITH_P * ROW_BYTES);
    for diagonal in 0..2 * ROWS_WITH_P {
        let (row, byte) = (diagonal / 2, diagonal % 2);
        let symbols = (0..ROW_BYTES / 2).map(|n| data[(row + n) % ROWS_WITH_P * ROW_BYTES + 2 * n + byte]);
        [q[diagonal], q[2 * ROWS_WITH_P + diagonal]] = parity(symbols);
    }
}

/// The two symbols that, appended, make the polynomial zero at 1 and at α.
fn parity(symbols: impl Iterator<Item = u8>) -> [u8; 2] {
    let (at_one, at_alpha) =
        symbols.fold((0, 0), |(at_one, at_alpha), symbol| (at_one ^ symbol, times_alpha(at_alpha ^ symbol)));
    let first = OVER_ALPHA_PLUS_ONE[usize::from(times_alpha(at_alpha) ^ at_one)];
    [first, first ^ at_one]
}

//! The Reed-Solomon product code of ECMA-130, annex A.
//!
//! Many code words are worked out side by side, a byte of each at a time, which compiles to vector code.

use super::{HEADER, RAW_SIZE};

/// The code works on a matrix of 16-bit words, with the two bytes of a word in separate code words.
const COLUMNS: usize = 43;
const ROW_BYTES: usize = 2 * COLUMNS;
const DATA_ROWS: usize = 24;
const ROWS_WITH_P: usize = DATA_ROWS + 2;
const DIAGONAL_BYTES: usize = 2 * ROWS_WITH_P;
/// Code words at a time. Those beyond a row's end are worked out too, and dropped.
const LANES: usize = 32;

/// The field is GF(2⁸) modulo x⁸ + x⁴ + x³ + x² + 1, and α is x.
const fn times_alpha(value: u8) -> u8 {
    value.wrapping_add(value) ^ (value.cast_signed() >> 7).cast_unsigned() & 0x1D
}

/// Undoes a multiplication by α + 1, which is `x ^ x << 1`, plus 1Dh if the top bit of `x` is set.
const fn over_alpha_plus_one(product: u8) -> u8 {
    let mut sums = product ^ product << 1;
    sums ^= sums << 2;
    sums ^= sums << 4;
    // 0Bh is to 1Dh what `sums` is to `product`. Its top bit is clear, so that of `sums` is the answer's.
    sums ^ (sums.cast_signed() >> 7).cast_unsigned() & 0x0B
}

/// Fills in P parity, over the columns, and then Q parity, over the diagonals.
pub fn add_parity(sector: &mut [u8; RAW_SIZE]) {
    let matrix = &mut sector[HEADER..];
    let p = parities::<3>(matrix, ROW_BYTES, DATA_ROWS);
    store(&p, &mut matrix[DATA_ROWS * ROW_BYTES..][..2 * ROW_BYTES]);

    // Each column becomes a row, turned so that the diagonals stand upright.
    let mut turned = [[[0; 2]; LANES]; COLUMNS];
    let rows = &matrix.as_chunks::<2>().0.as_chunks::<COLUMNS>().0[..ROWS_WITH_P];
    macro_rules! turn {
        ($($column:literal)*) => {$(turn::<$column>(rows, &mut turned[$column]);)*};
    }
    turn!(0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21);
    turn!(22 23 24 25 26 27 28 29 30 31 32 33 34 35 36 37 38 39 40 41 42);
    let q = parities::<2>(turned.as_flattened().as_flattened(), 2 * LANES, COLUMNS);
    store(&q, &mut matrix[ROWS_WITH_P * ROW_BYTES..][..2 * DIAGONAL_BYTES]);
}

/// The column is a constant so that every offset is one.
#[inline(always)]
fn turn<const COLUMN: usize>(rows: &[[[u8; 2]; COLUMNS]], turned: &mut [[u8; 2]; LANES]) {
    for diagonal in 0..ROWS_WITH_P {
        turned[diagonal] = rows[(diagonal + COLUMN) % ROWS_WITH_P][COLUMN];
    }
}

/// For each column of `bytes`, the two symbols that, appended, make its polynomial zero at 1 and at α.
#[inline(always)]
fn parities<const GROUPS: usize>(bytes: &[u8], pitch: usize, rows: usize) -> [[[u8; LANES]; GROUPS]; 2] {
    let mut parities = [[[0; LANES]; GROUPS]; 2];
    for group in 0..GROUPS {
        [parities[0][group], parities[1][group]] = parity(&bytes[group * LANES..], pitch, rows);
    }
    parities
}

#[inline(never)]
fn parity(bytes: &[u8], pitch: usize, rows: usize) -> [[u8; LANES]; 2] {
    let (mut at_one, mut at_alpha) = ([0; LANES], [0; LANES]);
    for row in 0..rows {
        let symbols = &bytes[row * pitch..][..LANES];
        for lane in 0..LANES {
            at_one[lane] ^= symbols[lane];
            at_alpha[lane] = times_alpha(at_alpha[lane] ^ symbols[lane]);
        }
    }
    for lane in 0..LANES {
        at_alpha[lane] = over_alpha_plus_one(times_alpha(at_alpha[lane]) ^ at_one[lane]);
        at_one[lane] ^= at_alpha[lane];
    }
    [at_alpha, at_one]
}

fn store<const GROUPS: usize>(parities: &[[[u8; LANES]; GROUPS]; 2], rows: &mut [u8]) {
    for (row, parity) in rows.chunks_exact_mut(rows.len() / 2).zip(parities) {
        row.copy_from_slice(&parity.as_flattened()[..row.len()]);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn division_undoes_multiplication() {
        assert!((0..=255).all(|value| over_alpha_plus_one(times_alpha(value) ^ value) == value));
    }
}

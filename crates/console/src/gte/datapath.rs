//! The arithmetic that commands share: 44-bit sums, saturation, and the flags that they raise.
//!
//! Everything here is inlined into each command, so that the flags stay in a host register and
//! `sf` and `lm` are constants.

use super::layout::seldom;
use super::{Color, Gte, Matrix, Offset, Vector, flag};

/// The fraction bits of a matrix element and of IR0.
pub const FRACTION: u32 = 12;
/// The width of the adders behind MAC1 to MAC3.
const SUM_BITS: u32 = 44;
/// The fraction bits of a colour in MAC1 to MAC3.
pub const COLOR_FRACTION: u32 = 4;
/// An offset within this of zero cannot overflow a sum: a product of two 16-bit numbers is at most
/// 2^30, so three of them are less than 2^20 units of an offset.
const SAFE_OFFSET: i32 = i32::MAX - (1 << 20);

/// MAC1 to MAC3 at their full width, before the shift by `sf`.
pub type Sums = [i64; 3];

/// A value for each of X, Y and Z. Unlike `array::from_fn`, it always unrolls.
#[inline(always)]
pub fn lanes<T>(mut lane: impl FnMut(usize) -> T) -> [T; 3] {
    [lane(0), lane(1), lane(2)]
}

/// The product of two 16-bit numbers, at the width of a sum.
#[inline(always)]
pub fn product(a: i16, b: i16) -> i64 {
    i64::from(a) * i64::from(b)
}

/// An offset with the fraction bits of a product.
#[inline(always)]
pub fn scaled(offset: i32) -> i64 {
    i64::from(offset) << FRACTION
}

/// `matrix * vector`, which is too small to overflow.
#[inline(always)]
pub fn multiply(matrix: &Matrix, vector: &Vector) -> Sums {
    lanes(|i| {
        let row = &matrix[i];
        product(row[0], vector[0]) + product(row[1], vector[1]) + product(row[2], vector[2])
    })
}

/// Whether adding three products to any part of `offset` could overflow.
#[inline(always)]
fn can_overflow(offset: &Offset) -> bool {
    let [x, y, z] = lanes(|i| !(-SAFE_OFFSET..=SAFE_OFFSET).contains(&offset[i]));
    x | y | z
}

/// Wraps a sum to 44 bits, and gives the flag that this raises, if any.
#[inline(always)]
fn wrap(lane: usize, sum: i64) -> (i64, u32) {
    let wrapped = sum << (i64::BITS - SUM_BITS) >> (i64::BITS - SUM_BITS);
    let positive = u32::from(sum > wrapped) * flag::MAC_POSITIVE[lane];
    let negative = u32::from(sum < wrapped) * flag::MAC_NEGATIVE[lane];
    (wrapped, positive | negative)
}

/// `offset + matrix * vector` and its flags, as the hardware works it out: each of the three
/// additions wraps and raises flags by itself, even if the next one brings the sum back in range.
#[cold]
#[inline(never)]
pub fn transform_stepwise(offset: &Offset, matrix: &Matrix, vector: &Vector) -> (Sums, u32) {
    let mut flags = 0;
    let sums = lanes(|i| {
        matrix[i].iter().zip(vector).fold(scaled(offset[i]), |sum, (&element, &component)| {
            let (sum, overflow) = wrap(i, sum + product(element, component));
            flags |= overflow;
            sum
        })
    });
    (sums, flags)
}

/// `offset + matrix * vector` and its flags.
#[inline(always)]
pub fn transform(offset: &Offset, matrix: &Matrix, vector: &Vector) -> (Sums, u32) {
    if can_overflow(offset) {
        return transform_stepwise(offset, matrix, vector);
    }
    let products = multiply(matrix, vector);
    (lanes(|i| scaled(offset[i]) + products[i]), 0)
}

/// One command in progress, with its `sf` and `lm` bits.
pub struct Datapath<'a, const SF: bool, const LM: bool> {
    pub gte: &'a mut Gte,
    flags: u32,
}

impl<'a, const SF: bool, const LM: bool> Datapath<'a, SF, LM> {
    /// The bits that a sum drops on its way to MAC1 to MAC3.
    pub const SHIFT: u32 = if SF { FRACTION } else { 0 };
    /// The least value of IR1 to IR3.
    pub const IR_MIN: i32 = if LM { 0 } else { i16::MIN as i32 };

    /// Starts a command, with no flag raised.
    #[inline(always)]
    pub fn new(gte: &'a mut Gte) -> Self {
        Self { gte, flags: 0 }
    }

    /// Ends the command, and sets FLAG.
    #[inline(always)]
    pub fn finish(self) {
        self.gte.flag = self.flags;
    }

    #[inline(always)]
    pub fn raise_if(&mut self, condition: bool, flag: u32) {
        self.flags |= u32::from(condition) * flag;
    }

    /// Takes a result, and raises the flags that come with it.
    #[inline(always)]
    pub fn flagged<T>(&mut self, (result, flags): (T, u32)) -> T {
        self.flags |= flags;
        result
    }

    /// Saturates a value that is nearly always in range, for which a branch costs least.
    #[inline(always)]
    pub fn saturate(&mut self, value: i32, min: i32, max: i32, flag: u32) -> i32 {
        if (min..=max).contains(&value) {
            return value;
        }
        seldom();
        self.flags |= flag;
        if value < min { min } else { max }
    }

    /// Saturates with no branch, where the host could not predict one: any light may be behind a
    /// face, and any colour too bright.
    #[inline(always)]
    fn saturate_light(&mut self, value: i32, max: i32, flag: u32) -> i32 {
        self.raise_if(value as u32 > max as u32, flag);
        value.clamp(0, max)
    }

    /// Saturates to the range of IR1 to IR3 as if `lm` were clear.
    #[inline(always)]
    pub fn saturate_signed(&mut self, lane: usize, value: i32) -> i16 {
        self.saturate(value, i16::MIN.into(), i16::MAX.into(), flag::IR[lane]) as i16
    }

    /// Saturates to the range of SZ3 and OTZ.
    #[inline(always)]
    pub fn saturate_depth(&mut self, value: i32) -> u16 {
        self.saturate(value, 0, u16::MAX.into(), flag::DEPTH) as u16
    }

    /// `offset + terms`, where no term is more than 2^30.
    #[inline(always)]
    pub fn add_offset(&mut self, offset: Offset, terms: Sums) -> Sums {
        let sums = lanes(|i| scaled(offset[i]) + terms[i]);
        if can_overflow(&offset) {
            seldom();
            return lanes(|i| self.flagged(wrap(i, sums[i])));
        }
        sums
    }

    /// What MAC1 to MAC3 keep of a sum.
    #[inline(always)]
    pub fn shifted(sum: i64) -> i32 {
        (sum >> Self::SHIFT) as i32
    }

    /// Sets one of MAC1 to MAC3, and its IR register.
    #[inline(always)]
    pub fn store_lane(&mut self, lane: usize, sum: i64) {
        let mac = Self::shifted(sum);
        self.gte.mac[lane] = mac;
        self.gte.ir[lane] = if LM {
            self.saturate_light(mac, i16::MAX.into(), flag::IR[lane]) as i16
        } else {
            self.saturate_signed(lane, mac)
        };
    }

    /// Sets MAC1 to MAC3 and IR1 to IR3.
    #[inline(always)]
    pub fn store(&mut self, sums: Sums) {
        lanes(|i| self.store_lane(i, sums[i]));
    }

    /// Sets MAC0. Later steps use the whole sum, not the 32 bits that MAC0 keeps.
    #[inline(always)]
    pub fn store_mac0(&mut self, sum: i64) {
        self.gte.mac0 = sum as i32;
        if i32::try_from(sum).is_err() {
            seldom();
            self.flags |= if sum > 0 { flag::MAC0_POSITIVE } else { flag::MAC0_NEGATIVE };
        }
    }

    /// Pushes MAC1 to MAC3 as a colour, with the command byte of RGBC.
    #[inline(always)]
    pub fn push_color(&mut self) {
        let [red, green, blue] = lanes(|i| {
            self.saturate_light(self.gte.mac[i] >> COLOR_FRACTION, u8::MAX.into(), flag::COLOR[i]) as u8
        });
        self.gte.push_rgb([red, green, blue, self.gte.rgbc[3]]);
    }

    /// The colour in RGBC under the light in IR1 to IR3.
    #[inline(always)]
    pub fn lit_color(&self) -> Sums {
        lanes(|i| product(self.gte.rgbc[i].into(), self.gte.ir[i]) << COLOR_FRACTION)
    }

    /// An 8-bit colour at the scale of [`Self::lit_color`].
    #[inline(always)]
    pub fn unlit_color(color: Color) -> Sums {
        lanes(|i| i64::from(color[i]) << (COLOR_FRACTION + FRACTION))
    }
}

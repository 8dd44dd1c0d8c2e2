//! The registers by number. MTC2 and MFC2 reach 0 to 31; CTC2 and CFC2 reach 32 to 63.

use super::storage::{Storage, for_reading, for_writing};
use super::{Gte, flag};

/// Vertex 0: X and Y.
pub const VXY0: usize = 0;
/// Vertex 0: Z.
pub const VZ0: usize = 1;
/// Vertex 1: X and Y.
pub const VXY1: usize = 2;
/// Vertex 1: Z.
pub const VZ1: usize = 3;
/// Vertex 2: X and Y.
pub const VXY2: usize = 4;
/// Vertex 2: Z.
pub const VZ2: usize = 5;
/// The input colour and GPU command byte.
pub const RGBC: usize = 6;
/// The ordering table index.
pub const OTZ: usize = 7;
/// The interpolation factor.
pub const IR0: usize = 8;
/// MAC1, saturated.
pub const IR1: usize = 9;
/// MAC2, saturated.
pub const IR2: usize = 10;
/// MAC3, saturated.
pub const IR3: usize = 11;
/// The oldest screen position.
pub const SXY0: usize = 12;
/// The middle screen position.
pub const SXY1: usize = 13;
/// The newest screen position.
pub const SXY2: usize = 14;
/// Reads as SXY2; a write pushes a position.
pub const SXYP: usize = 15;
/// The oldest depth.
pub const SZ0: usize = 16;
/// The second depth.
pub const SZ1: usize = 17;
/// The third depth.
pub const SZ2: usize = 18;
/// The newest depth.
pub const SZ3: usize = 19;
/// The oldest output colour.
pub const RGB0: usize = 20;
/// The middle output colour.
pub const RGB1: usize = 21;
/// The newest output colour.
pub const RGB2: usize = 22;
/// Storage that no command uses.
pub const RES1: usize = 23;
/// The scalar accumulator.
pub const MAC0: usize = 24;
/// The vector accumulator: X or red.
pub const MAC1: usize = 25;
/// The vector accumulator: Y or green.
pub const MAC2: usize = 26;
/// The vector accumulator: Z or blue.
pub const MAC3: usize = 27;
/// IR1 to IR3 as a 15-bit colour.
pub const IRGB: usize = 28;
/// IRGB, read only.
pub const ORGB: usize = 29;
/// The number whose sign bits LZCR counts.
pub const LZCS: usize = 30;
/// How many leading bits of LZCS equal its sign; read only.
pub const LZCR: usize = 31;
/// The first of the rotation matrix's five registers.
pub const RT11_RT12: usize = 32;
/// The last of the rotation matrix's.
pub const RT33: usize = 36;
/// The first of the translation's three registers.
pub const TRX: usize = 37;
/// The last of the translation's.
pub const TRZ: usize = 39;
/// The first of the light matrix's five registers.
pub const L11_L12: usize = 40;
/// The last of the light matrix's.
pub const L33: usize = 44;
/// The first of the background colour's three registers.
pub const RBK: usize = 45;
/// The last of the background colour's.
pub const BBK: usize = 47;
/// The first of the light colour matrix's five registers.
pub const LR1_LR2: usize = 48;
/// The last of the light colour matrix's.
pub const LB3: usize = 52;
/// The first of the far colour's three registers.
pub const RFC: usize = 53;
/// The last of the far colour's.
pub const BFC: usize = 55;
/// The centre of the screen: X.
pub const OFX: usize = 56;
/// The centre of the screen: Y.
pub const OFY: usize = 57;
/// The distance from the eye to the screen.
pub const H: usize = 58;
/// The slope of the depth cue.
pub const DQA: usize = 59;
/// The offset of the depth cue.
pub const DQB: usize = 60;
/// The scale of an average of three depths.
pub const ZSF3: usize = 61;
/// The scale of an average of four depths.
pub const ZSF4: usize = 62;
/// The overflows and saturations of the last command.
pub const FLAG: usize = 63;
/// How many registers there are.
pub const COUNT: usize = 64;

/// IRGB has five bits a channel, which stand for bits 7 to 11 of an IR register.
const CHANNEL_BITS: usize = 5;
const CHANNEL_MAX: i16 = 0x1F;
const CHANNEL_SHIFT: u32 = 7;

impl Gte {
    /// Reads a register. Only the low six bits of its number count.
    #[inline(always)]
    pub fn read(&self, register: usize) -> u32 {
        match for_reading(register % COUNT) {
            Some(Storage::Word(at)) => self.load::<i32>(at.into()) as u32,
            Some(Storage::Signed(at)) => self.load::<i16>(at.into()) as u32,
            Some(Storage::Unsigned(at)) => (self.load::<i16>(at.into()) as u16).into(),
            None => self.read_computed(register % COUNT),
        }
    }

    /// Writes a register. Only the low six bits of its number count.
    ///
    /// A 16-bit register drops the upper half of the value, with no saturation and no flag.
    #[inline(always)]
    pub fn write(&mut self, register: usize, value: u32) {
        match for_writing(register % COUNT) {
            Some(Storage::Word(at)) => self.store(at.into(), value as i32),
            Some(Storage::Signed(at) | Storage::Unsigned(at)) => self.store(at.into(), value as i16),
            None => self.write_computed(register % COUNT, value),
        }
    }

    /// Reads IRGB, ORGB or LZCR.
    #[inline(never)]
    fn read_computed(&self, register: usize) -> u32 {
        if register == LZCR {
            return if self.lzcs < 0 { !self.lzcs } else { self.lzcs }.leading_zeros();
        }
        self.ir
            .iter()
            .rev()
            .fold(0, |color, ir| color << CHANNEL_BITS | (ir >> CHANNEL_SHIFT).clamp(0, CHANNEL_MAX) as u32)
    }

    /// Writes SXYP, IRGB or FLAG. ORGB and LZCR are read only.
    #[inline(never)]
    fn write_computed(&mut self, register: usize, value: u32) {
        match register {
            SXYP => self.push_sxy([value as i16, (value >> 16) as i16]),
            IRGB => {
                for (channel, ir) in self.ir.iter_mut().enumerate() {
                    *ir = ((value >> (channel * CHANNEL_BITS)) as i16 & CHANNEL_MAX) << CHANNEL_SHIFT;
                }
            }
            FLAG => self.flag = flag::with_summary(value),
            _ => {}
        }
    }
}

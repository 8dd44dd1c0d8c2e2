//! The registers by number. MTC2 and MFC2 reach 0 to 31; CTC2 and CFC2 reach 32 to 63.

use super::{Gte, Matrix, flag};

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
    #[inline]
    pub fn read(&self, register: usize) -> u32 {
        let register = register % COUNT;
        match register {
            VXY0 | VXY1 | VXY2 => join([self.v[register / 2][0], self.v[register / 2][1]]),
            VZ0 | VZ1 | VZ2 => self.v[register / 2][2] as u32,
            RGBC => u32::from_le_bytes(self.rgbc),
            OTZ => self.otz.into(),
            IR0 => self.ir0 as u32,
            IR1..=IR3 => self.ir[register - IR1] as u32,
            SXY0..=SXY2 => join(self.sxy[register - SXY0]),
            SXYP => join(self.sxy[2]),
            SZ0..=SZ3 => self.sz[register - SZ0].into(),
            RGB0..=RGB2 => u32::from_le_bytes(self.rgb[register - RGB0]),
            RES1 => self.res1,
            MAC0 => self.mac0 as u32,
            MAC1..=MAC3 => self.mac[register - MAC1] as u32,
            IRGB | ORGB => self.ir.iter().rev().fold(0, |color, ir| {
                color << CHANNEL_BITS | (ir >> CHANNEL_SHIFT).clamp(0, CHANNEL_MAX) as u32
            }),
            LZCS => self.lzcs as u32,
            LZCR => if self.lzcs < 0 { !self.lzcs } else { self.lzcs }.leading_zeros(),
            RT11_RT12..=RT33 => read_matrix(&self.rotation, register - RT11_RT12),
            TRX..=TRZ => self.translation[register - TRX] as u32,
            L11_L12..=L33 => read_matrix(&self.light, register - L11_L12),
            RBK..=BBK => self.background[register - RBK] as u32,
            LR1_LR2..=LB3 => read_matrix(&self.light_color, register - LR1_LR2),
            RFC..=BFC => self.far_color[register - RFC] as u32,
            OFX | OFY => self.screen_offset[register - OFX] as u32,
            // H is unsigned in the division, yet reads back with its top bit extended.
            H => self.h as i16 as u32,
            DQA => self.dqa as u32,
            DQB => self.dqb as u32,
            ZSF3 => self.zsf3 as u32,
            ZSF4 => self.zsf4 as u32,
            FLAG.. => self.flag,
        }
    }

    /// Writes a register. Only the low six bits of its number count.
    ///
    /// A 16-bit register drops the upper half of the value, with no saturation and no flag.
    #[inline]
    pub fn write(&mut self, register: usize, value: u32) {
        let register = register % COUNT;
        match register {
            VXY0 | VXY1 | VXY2 => self.v[register / 2][..2].copy_from_slice(&split(value)),
            VZ0 | VZ1 | VZ2 => self.v[register / 2][2] = value as i16,
            RGBC => self.rgbc = value.to_le_bytes(),
            OTZ => self.otz = value as u16,
            IR0 => self.ir0 = value as i16,
            IR1..=IR3 => self.ir[register - IR1] = value as i16,
            SXY0..=SXY2 => self.sxy[register - SXY0] = split(value),
            SXYP => self.push_sxy(split(value)),
            SZ0..=SZ3 => self.sz[register - SZ0] = value as u16,
            RGB0..=RGB2 => self.rgb[register - RGB0] = value.to_le_bytes(),
            RES1 => self.res1 = value,
            MAC0 => self.mac0 = value as i32,
            MAC1..=MAC3 => self.mac[register - MAC1] = value as i32,
            IRGB => {
                for (channel, ir) in self.ir.iter_mut().enumerate() {
                    *ir = ((value >> (channel * CHANNEL_BITS)) as i16 & CHANNEL_MAX) << CHANNEL_SHIFT;
                }
            }
            ORGB | LZCR => {}
            LZCS => self.lzcs = value as i32,
            RT11_RT12..=RT33 => write_matrix(&mut self.rotation, register - RT11_RT12, value),
            TRX..=TRZ => self.translation[register - TRX] = value as i32,
            L11_L12..=L33 => write_matrix(&mut self.light, register - L11_L12, value),
            RBK..=BBK => self.background[register - RBK] = value as i32,
            LR1_LR2..=LB3 => write_matrix(&mut self.light_color, register - LR1_LR2, value),
            RFC..=BFC => self.far_color[register - RFC] = value as i32,
            OFX | OFY => self.screen_offset[register - OFX] = value as i32,
            H => self.h = value as u16,
            DQA => self.dqa = value as i16,
            DQB => self.dqb = value as i32,
            ZSF3 => self.zsf3 = value as i16,
            ZSF4 => self.zsf4 = value as i16,
            FLAG.. => self.flag = flag::with_summary(value),
        }
    }
}

fn join([low, high]: [i16; 2]) -> u32 {
    u32::from(low as u16) | u32::from(high as u16) << 16
}

fn split(word: u32) -> [i16; 2] {
    [word as i16, (word >> 16) as i16]
}

/// A matrix is packed two elements to a register. The ninth is alone, and reads sign-extended.
fn read_matrix(matrix: &Matrix, word: usize) -> u32 {
    match matrix.as_flattened().as_chunks().0.get(word) {
        Some(&pair) => join(pair),
        None => matrix[2][2] as u32,
    }
}

fn write_matrix(matrix: &mut Matrix, word: usize, value: u32) {
    match matrix.as_flattened_mut().as_chunks_mut().0.get_mut(word) {
        Some(pair) => *pair = split(value),
        None => matrix[2][2] = value as i16,
    }
}

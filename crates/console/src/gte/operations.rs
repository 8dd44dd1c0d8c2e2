//! The 22 commands, under their names in psx-spx.

use super::command::Operands;
use super::datapath::{Datapath, FRACTION, Sums, lanes, multiply, product, scaled, transform};
use super::divide::{MAX_QUOTIENT, divide};
use super::layout::{SXY, SZ};
use super::{Matrix, flag};

/// The fraction bits of a quotient, and so of a screen position before it is stored.
pub const SCREEN_FRACTION: u32 = 16;
/// The GPU takes coordinates of 11 bits.
pub const SCREEN_MIN: i32 = -0x400;
pub const SCREEN_MAX: i32 = 0x3FF;
/// The largest depth cue: all fog.
const ONE: i32 = 1 << FRACTION;

/// Coordinates.
impl<const SF: bool, const LM: bool> Datapath<'_, SF, LM> {
    /// Rotates, translates and projects V0.
    #[inline(always)]
    pub fn rtps(&mut self) {
        let (depth, scale) = self.place(0);
        let position = self.project(scale);
        self.gte.push_sz(depth);
        self.gte.push_sxy(position);
        self.depth_cue(scale);
    }

    /// RTPS for V0 to V2. Only the last vertex has a depth cue, or raises its flags.
    #[inline(always)]
    pub fn rtpt(&mut self) {
        self.gte.sz[0] = self.gte.sz[3];
        let mut scale = 0;
        for vertex in 0..3 {
            (self.gte.sz[vertex + 1], scale) = self.place(vertex);
            self.gte.sxy[vertex] = self.project(scale);
        }
        self.depth_cue(scale);
    }

    /// Twice the signed area of the triangle in the screen FIFO, which tells which way it faces.
    #[inline(always)]
    pub fn nclip(&mut self) {
        let [x0, x1, x2] = lanes(|i| i64::from(self.gte.load_alone::<i16>(SXY + 4 * i)));
        let [y0, y1, y2] = lanes(|i| i64::from(self.gte.load_alone::<i16>(SXY + 4 * i + 2)));
        self.store_mac0((x1 - x0) * (y2 - y0) - (x2 - x0) * (y1 - y0));
    }

    /// The ordering table index of a triangle.
    #[inline(always)]
    pub fn avsz3(&mut self) {
        self.average(self.depth(1) + self.depth(2) + self.depth(3), self.gte.zsf3);
    }

    /// The ordering table index of a quadrilateral.
    #[inline(always)]
    pub fn avsz4(&mut self) {
        self.average(self.depth(0) + self.depth(1) + self.depth(2) + self.depth(3), self.gte.zsf4);
    }

    /// Rotates and translates a vertex into IR1 to IR3, and returns its depth and H divided by that.
    #[inline(always)]
    fn place(&mut self, vertex: usize) -> (u16, i64) {
        let [x, y, z] =
            self.flagged(transform(&self.gte.translation, &self.gte.rotation, &self.gte.v[vertex]));
        self.store_lane(0, x);
        self.store_lane(1, y);

        // IR3 obeys `sf` and `lm`, but its flag and the depth act as if `sf` were set and `lm` clear.
        let whole_z = (z >> FRACTION) as i32;
        self.gte.mac[2] = Self::shifted(z);
        self.gte.ir[2] = self.gte.mac[2].clamp(Self::IR_MIN, i16::MAX.into()) as i16;
        self.saturate_signed(2, whole_z);
        let depth = self.saturate_depth(whole_z);

        let quotient = divide(self.gte.h, depth);
        self.raise_if(quotient.is_none(), flag::DIVIDE);
        (depth, quotient.unwrap_or(MAX_QUOTIENT).into())
    }

    /// The screen position of IR1 and IR2.
    #[inline(always)]
    pub fn project(&mut self, scale: i64) -> [i16; 2] {
        [self.screen_coordinate(0, scale), self.screen_coordinate(1, scale)]
    }

    #[inline(always)]
    fn screen_coordinate(&mut self, axis: usize, scale: i64) -> i16 {
        let sum = scale * i64::from(self.gte.ir[axis]) + i64::from(self.gte.screen_offset[axis]);
        self.store_mac0(sum);
        self.saturate((sum >> SCREEN_FRACTION) as i32, SCREEN_MIN, SCREEN_MAX, flag::SCREEN[axis]) as i16
    }

    #[inline(always)]
    pub fn depth_cue(&mut self, scale: i64) {
        let sum = scale * i64::from(self.gte.dqa) + i64::from(self.gte.dqb);
        self.store_mac0(sum);
        self.gte.ir0 = self.saturate((sum >> FRACTION) as i32, 0, ONE, flag::IR0) as i16;
    }

    #[inline(always)]
    fn depth(&self, index: usize) -> i64 {
        (self.gte.load_alone::<i16>(SZ + 2 * index) as u16).into()
    }

    #[inline(always)]
    fn average(&mut self, total: i64, scale: i16) {
        let sum = total * i64::from(scale);
        self.store_mac0(sum);
        self.gte.otz = self.saturate_depth((sum >> FRACTION) as i32);
    }
}

/// General arithmetic.
impl<const SF: bool, const LM: bool> Datapath<'_, SF, LM> {
    /// Multiplies a vector by a matrix and adds an offset, all three chosen by the command word.
    #[inline(always)]
    pub fn mvmva(&mut self, command: u32) {
        let operands = Operands::decode(command);
        let matrix = match operands.matrix {
            0 => self.gte.rotation,
            1 => self.gte.light,
            2 => self.gte.light_color,
            _ => self.stray_matrix(),
        };
        let vector = *self.gte.v.get(operands.vector).unwrap_or(&self.gte.ir);
        let sums = match operands.offset {
            0 => self.flagged(transform(&self.gte.translation, &matrix, &vector)),
            1 => self.flagged(transform(&self.gte.background, &matrix, &vector)),
            2 => {
                // A hardware fault: the far colour and the first column raise flags, and are then lost.
                let lost = self.add_offset(self.gte.far_color, lanes(|i| product(matrix[i][0], vector[0])));
                lanes(|i| self.saturate_signed(i, Self::shifted(lost[i])));
                multiply(&matrix, &[0, vector[1], vector[2]])
            }
            _ => multiply(&matrix, &vector),
        };
        self.store(sums);
    }

    /// Squares IR1 to IR3.
    #[inline(always)]
    pub fn sqr(&mut self) {
        let ir = self.gte.ir;
        self.store(lanes(|i| product(ir[i], ir[i])));
    }

    /// The cross product of the rotation matrix's diagonal and IR1 to IR3.
    #[inline(always)]
    pub fn op(&mut self) {
        let (diagonal, ir) = (lanes(|i| self.gte.rotation[i][i]), self.gte.ir);
        let cross = |a: usize, b: usize| product(diagonal[a], ir[b]) - product(diagonal[b], ir[a]);
        self.store([cross(1, 2), cross(2, 0), cross(0, 1)]);
    }

    /// Scales IR1 to IR3 by IR0.
    #[inline(always)]
    pub fn gpf(&mut self) {
        self.output(self.scaled_ir());
    }

    /// Adds IR1 to IR3, scaled by IR0, to MAC1 to MAC3.
    #[inline(always)]
    pub fn gpl(&mut self) {
        let (base, terms) = (self.gte.mac, self.scaled_ir());
        let sums = if SF { self.add_offset(base, terms) } else { lanes(|i| i64::from(base[i]) + terms[i]) };
        self.output(sums);
    }

    #[inline(always)]
    fn scaled_ir(&self) -> Sums {
        lanes(|i| product(self.gte.ir[i], self.gte.ir0))
    }

    /// The fourth choice of matrix has no registers, and picks up parts of others.
    fn stray_matrix(&self) -> Matrix {
        let red = i16::from(self.gte.rgbc[0]) << 4;
        [[-red, red, self.gte.ir0], [self.gte.rotation[0][2]; 3], [self.gte.rotation[1][1]; 3]]
    }
}

/// Colours.
impl<const SF: bool, const LM: bool> Datapath<'_, SF, LM> {
    /// The light on the normal in V0.
    #[inline(always)]
    pub fn ncs(&mut self) {
        self.normal_color(0);
    }

    /// NCS for V0 to V2.
    #[inline(always)]
    pub fn nct(&mut self) {
        for normal in 0..3 {
            self.normal_color(normal);
        }
    }

    /// RGBC under the light on the normal in V0.
    #[inline(always)]
    pub fn nccs(&mut self) {
        self.light_strengths(0);
        self.cc();
    }

    /// NCCS for V0 to V2.
    #[inline(always)]
    pub fn ncct(&mut self) {
        for normal in 0..3 {
            self.light_strengths(normal);
            self.cc();
        }
    }

    /// NCCS, with fog.
    #[inline(always)]
    pub fn ncds(&mut self) {
        self.light_strengths(0);
        self.cdp();
    }

    /// NCDS for V0 to V2.
    #[inline(always)]
    pub fn ncdt(&mut self) {
        for normal in 0..3 {
            self.light_strengths(normal);
            self.cdp();
        }
    }

    /// RGBC under the three lights, whose strengths are in IR1 to IR3.
    #[inline(always)]
    pub fn cc(&mut self) {
        self.mix_lights();
        self.output(self.lit_color());
    }

    /// CC, with fog.
    #[inline(always)]
    pub fn cdp(&mut self) {
        self.mix_lights();
        self.dcpl();
    }

    /// RGBC under the light in IR1 to IR3, with fog.
    #[inline(always)]
    pub fn dcpl(&mut self) {
        self.fog(self.lit_color());
    }

    /// RGBC with fog.
    #[inline(always)]
    pub fn dpcs(&mut self) {
        self.fog(Self::unlit_color(self.gte.rgbc));
    }

    /// Each colour in the FIFO, with fog.
    #[inline(always)]
    pub fn dpct(&mut self) {
        for color in self.gte.rgb {
            self.fog(Self::unlit_color(color));
        }
    }

    /// Moves IR1 to IR3 towards the far colour.
    #[inline(always)]
    pub fn intpl(&mut self) {
        self.fog(lanes(|i| scaled(self.gte.ir[i].into())));
    }

    #[inline(always)]
    fn normal_color(&mut self, normal: usize) {
        self.light_strengths(normal);
        self.mix_lights();
        self.push_color();
    }

    /// Sets IR1 to IR3 to how squarely each light meets a normal.
    #[inline(always)]
    fn light_strengths(&mut self, normal: usize) {
        self.store(multiply(&self.gte.light, &self.gte.v[normal]));
    }

    /// Turns the strengths in IR1 to IR3 into red, green and blue, and adds the ambient light.
    #[inline(always)]
    fn mix_lights(&mut self) {
        let sums = self.flagged(transform(&self.gte.background, &self.gte.light_color, &self.gte.ir));
        self.store(sums);
    }

    /// Outputs `color + (far colour - color) * IR0`. The difference saturates, whatever `lm` is.
    #[inline(always)]
    fn fog(&mut self, color: Sums) {
        let difference = self.add_offset(self.gte.far_color, lanes(|i| -color[i]));
        let difference = lanes(|i| self.saturate_signed(i, Self::shifted(difference[i])));
        self.output(lanes(|i| color[i] + product(difference[i], self.gte.ir0)));
    }

    #[inline(always)]
    fn output(&mut self, sums: Sums) {
        self.store(sums);
        self.push_color();
    }
}

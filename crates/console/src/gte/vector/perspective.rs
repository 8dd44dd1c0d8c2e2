//! RTPS and RTPT, with `sf` set and `lm` clear.

use fearless_simd::prelude::*;
use fearless_simd::{i16x8, i32x4, i64x2, mask32x4, u32x4};

use super::{Lanes, MATRIX, MODEST, NOTHING, OFFSETS, dot, saturate_signed};
use crate::gte::datapath::{Datapath, FRACTION, lanes};
use crate::gte::divide::{MAX_QUOTIENT, RECIPROCALS, times_reciprocal};
use crate::gte::flag;
use crate::gte::layout::{IR, MAC, ROTATION, SCREEN_OFFSET, SXY, SZ, V, V_STRIDE, opaque, seldom};
use crate::gte::operations::{SCREEN_FRACTION, SCREEN_MAX, SCREEN_MIN};

/// The low bits of a quotient that are multiplied apart, so that the rest fit a halfword.
const SPLIT: u32 = 2;
/// A depth this far beyond H/2 gives a quotient that needs no limit, for all the division's error.
pub const NEAR_MARGIN: u16 = 8;

impl<S: Simd, const SF: bool, const LM: bool> Lanes<'_, S, SF, LM> {
    /// One vertex fills the lanes only as far as the rotation. The rest is scalar.
    #[inline(always)]
    pub fn rtps(mut self) -> Option<()> {
        const { assert!(SF && !LM) };
        self.prove((ROTATION, MATRIX | OFFSETS), (ROTATION, NOTHING))?;
        let mac = self.offset(ROTATION) + (self.rows(ROTATION).times(self.vertex(0)) >> FRACTION);
        self.store(mac);
        let flags = self.ir_flags();

        let mut datapath = Datapath::<SF, LM>::new(self.gte);
        let depth = datapath.flagged((mac[2], flags));
        let (depth, h) = (datapath.saturate_depth(depth), datapath.gte.h);
        let scale = if depth > h / 2 {
            times_reciprocal(h, RECIPROCALS[usize::from(depth)].into()).min(MAX_QUOTIENT)
        } else {
            seldom();
            datapath.flagged((MAX_QUOTIENT, flag::DIVIDE))
        };
        let position = datapath.project(scale.into());
        datapath.depth_cue(scale.into());
        datapath.finish();

        self.gte.push_sz(depth);
        self.gte.push_sxy(position);
        Some(())
    }

    #[inline(always)]
    pub fn rtpt(mut self) -> Option<()> {
        const { assert!(SF && !LM) };
        self.prove((ROTATION, MATRIX | OFFSETS), (ROTATION, NOTHING))?;
        if self.project_in_view().is_some() {
            return Some(());
        }
        seldom();
        self.project_anywhere()
    }

    /// Works as if nothing could saturate, and stores the results only if that turns out to be so.
    #[inline(always)]
    fn project_in_view(&mut self) -> Option<()> {
        // The quotients have 17 bits. While X and Y are modest, a product has 32, and if the centre is
        // modest too, no sum wraps so far as to land on the screen.
        static BIAS: [i32; 4] = [MODEST as i32, MODEST as i32, 0, 0];
        static PLACE_EXCESS: [i32; 4] = [!0x7FFF, !0x7FFF, !0x7FFF, 0];
        static SCREEN_EXCESS: [u32; 4] = [0xF800_F800, 0xF800_F800, 0xF800_F800, 0];

        let (rows, translation) = (self.rows(ROTATION), self.offset(ROTATION));
        let a = translation + (rows.times(self.vertex(0)) >> FRACTION);
        let b = translation + (rows.times(self.vertex(1)) >> FRACTION);
        let c = translation + (rows.times(self.vertex(2)) >> FRACTION);
        let (depths, h) = ([a[2] as u16, b[2] as u16, c[2] as u16], self.gte.h);
        let near = h / 2 + NEAR_MARGIN;
        if depths[0] < near || depths[1] < near || depths[2] < near {
            return None;
        }
        let [p, q, r] = lanes(|i| times_reciprocal(h, RECIPROCALS[usize::from(depths[i])].into()) as i32);

        let centre: i32x4<S> = i64x2::splat(self.simd, self.gte.load::<i64>(SCREEN_OFFSET)).bitcast();
        let ab: i32x4<S> = a.bitcast::<i64x2<S>>().zip_low(b.bitcast::<i64x2<S>>()).bitcast();
        let pq: i32x4<S> = i64x2::splat(self.simd, i64::from(p as u32) | i64::from(q) << 32).bitcast();
        let screen = ((ab * pq.zip_low(pq) + centre) >> SCREEN_FRACTION)
            .saturating_narrow((c * r + centre) >> SCREEN_FRACTION);

        let bias = self.words(BIAS);
        let places = (a + bias) | (b + bias) | (c + bias) | ((centre >> 16) + i32::from(MODEST));
        let off_screen = (screen - SCREEN_MIN as i16).bitcast::<u32x4<S>>()
            & u32x4::simd_from(self.simd, *opaque(&SCREEN_EXCESS));
        if !(places & self.words(*opaque(&PLACE_EXCESS)) | off_screen.bitcast::<i32x4<S>>())
            .simd_eq(0)
            .all_true()
        {
            return None;
        }
        self.store_triangle(c, screen, depths, (r, 0));
        Some(())
    }

    /// Each lane has a vertex. Lane 3 repeats the last, so it raises no flag of its own.
    #[inline(always)]
    fn project_anywhere(mut self) -> Option<()> {
        let [centre_x, centre_y] = opaque(self.gte).screen_offset;
        let bias = i32::from(MODEST) << 16;
        if centre_x.wrapping_add(bias) | centre_y.wrapping_add(bias) < 0 {
            return None;
        }

        let [a, b, c] = [V, V + V_STRIDE, V + 2 * V_STRIDE];
        let last = self.gte.load_alone(c);
        let xy = self.words([self.gte.load_alone(a), self.gte.load_alone(b), last, last]);
        let [a, b, c] = [self.gte.load_alone(a + 4), self.gte.load_alone(b + 4), self.gte.load_alone(c + 4)];
        let z = i16x8::simd_from(self.simd, [a, 0, b, 0, c, 0, c, 0]).bitcast();
        let (z, x, y) = (self.place(2, xy, z), self.place(0, xy, z), self.place(1, xy, z));

        let depths = z.max(0).min(i32::from(u16::MAX));
        let sz = [depths[0] as u16, depths[1] as u16, depths[2] as u16];
        let too_near = z.simd_lt(i32::from(self.gte.h / 2) + 1);
        let scales = self.divide(sz, too_near);

        let (ir1, ir2) = (saturate_signed(x), saturate_signed(y));
        let (screen_x, screen_y) = (self.project(scales, ir1, centre_x), self.project(scales, ir2, centre_y));
        let unclipped = screen_x.zip_low(screen_y).saturating_narrow(screen_x.zip_high(screen_y));
        let screen = unclipped.max(SCREEN_MIN as i16).min(SCREEN_MAX as i16);

        // A Z that is negative or over 15 bits raises a flag, and MAC0 overflows only off the screen.
        let clipped: i32x4<S> = (screen ^ unclipped).bitcast();
        let raised = (x ^ ir1) | (y ^ ir2) | (z >> 15) | too_near.to_vector() | clipped;
        let flags = if raised.simd_eq(0).all_true() {
            0
        } else {
            let lanes = self.outside_halfword(x, flag::IR[0])
                | self.outside_halfword(y, flag::IR[1])
                | self.outside_halfword(z, flag::IR[2])
                | self.raise(z.simd_ne(depths), flag::DEPTH)
                | self.raise(too_near, flag::DIVIDE)
                | self.outside(screen_x, SCREEN_MIN, flag::SCREEN[0])
                | self.outside(screen_y, SCREEN_MIN, flag::SCREEN[1])
                | self.raise(screen_x.max(screen_y).simd_gt(i32::from(i16::MAX)), flag::MAC0_POSITIVE)
                | self.raise(screen_x.min(screen_y).simd_lt(i32::from(i16::MIN)), flag::MAC0_NEGATIVE);
            (lanes[0] | lanes[1] | lanes[2]) as u32
        };

        let mac = x.zip_high(y).bitcast::<i64x2<S>>().zip_high(z.bitcast::<i64x2<S>>()).bitcast();
        self.store_triangle(mac, screen, sz, (scales[2], flags));
        Some(())
    }

    /// Ends RTPT, given the last vertex's place and scale, and the flags so far.
    #[inline(always)]
    fn store_triangle(&mut self, mac: i32x4<S>, screen: i16x8<S>, [a, b, c]: [u16; 3], scale: (i32, u32)) {
        // The fourth position spills into the depths, which are stored next.
        let oldest = self.gte.load_alone::<i16>(SZ + 6) as u16;
        self.gte.store(SXY, screen.to_array());
        self.gte.sz = [oldest, a, b, c];
        self.gte.store(MAC, mac.to_array());
        self.gte.store(IR, mac.saturating_narrow(mac).bitcast::<i64x2<S>>()[0]);

        let mut datapath = Datapath::<SF, LM>::new(self.gte);
        let scale = datapath.flagged(scale);
        datapath.depth_cue(scale.into());
        datapath.finish();
    }

    /// One coordinate of each vertex, rotated and translated.
    #[inline(always)]
    fn place(&self, axis: usize, xy: i32x4<S>, z: i32x4<S>) -> i32x4<S> {
        let row = ROTATION + V_STRIDE * axis;
        let product =
            dot(xy, self.splat(self.gte.load_alone(row))) + dot(z, self.splat(self.gte.load_alone(row + 4)));
        (product >> FRACTION) + self.gte.translation[axis]
    }

    /// H divided by each depth. The product with a reciprocal has 33 bits, so it is taken in halves.
    #[inline(always)]
    fn divide(&self, [a, b, c]: [u16; 3], too_near: mask32x4<S>) -> i32x4<S> {
        let [a, b, c] =
            [RECIPROCALS[usize::from(a)], RECIPROCALS[usize::from(b)], RECIPROCALS[usize::from(c)]];
        let (reciprocals, h) = (u32x4::simd_from(self.simd, [a, b, c, c]), u32::from(self.gte.h));
        let quotients = (reciprocals >> 16) * h + (((reciprocals & 0xFFFF) * h + 0x8000) >> 16);
        (quotients | too_near.to_vector().bitcast::<u32x4<S>>()).min(MAX_QUOTIENT).bitcast()
    }

    /// `(scale * coordinate + centre) >> 16`. The sum has 34 bits, so its low bits are dropped early.
    #[inline(always)]
    fn project(&self, scales: i32x4<S>, coordinates: i32x4<S>, centre: i32) -> i32x4<S> {
        let low = dot(scales & ((1 << SPLIT) - 1), coordinates) + centre;
        (dot(scales >> SPLIT, coordinates) + (low >> SPLIT)) >> (SCREEN_FRACTION - SPLIT)
    }

    #[inline(always)]
    fn raise(&self, lanes: mask32x4<S>, flag: u32) -> i32x4<S> {
        lanes.to_vector() & flag as i32
    }

    /// Raises a flag in each lane that is not from `min` to `!min`.
    #[inline(always)]
    fn outside(&self, value: i32x4<S>, min: i32, flag: u32) -> i32x4<S> {
        self.raise((value ^ (value >> 31)).simd_gt(!min), flag)
    }

    #[inline(always)]
    fn outside_halfword(&self, value: i32x4<S>, flag: u32) -> i32x4<S> {
        self.raise(value.simd_ne(saturate_signed(value)), flag)
    }
}

//! The commands that push colours. All but GPF and GPL need `sf` to be set.

use fearless_simd::prelude::*;
use fearless_simd::{i16x8, i32x4, u8x16, u16x8};

use super::{COLOR_FLAGS, Lanes, MATRIX, MODEST, NOTHING, OFFSETS, Operand, dot, saturate_signed, unsigned};
use crate::gte::datapath::{COLOR_FRACTION, FRACTION};
use crate::gte::layout::{LIGHT, LIGHT_COLOR, MAC, RGB, RGBC};

/// The bits of a colour word that are not its command byte.
const CHANNELS: i32 = 0xFF_FFFF;
/// The largest value of MAC1 to MAC3 that is a colour as it stands.
const BRIGHTEST: i32 = (1 << (u8::BITS + COLOR_FRACTION)) - 1;

/// What a command does with the light on a surface.
type Shading = u8;
const BARE: Shading = 0;
const TINTED: Shading = 1;
const FOGGED: Shading = 2;

impl<S: Simd, const SF: bool, const LM: bool> Lanes<'_, S, SF, LM> {
    #[inline(always)]
    pub fn ncs(self) -> Option<()> {
        self.one_normal::<BARE>()
    }

    #[inline(always)]
    pub fn nct(self) -> Option<()> {
        self.three_normals::<BARE>()
    }

    #[inline(always)]
    pub fn nccs(self) -> Option<()> {
        self.one_normal::<TINTED>()
    }

    #[inline(always)]
    pub fn ncct(self) -> Option<()> {
        self.three_normals::<TINTED>()
    }

    #[inline(always)]
    pub fn ncds(self) -> Option<()> {
        self.one_normal::<FOGGED>()
    }

    #[inline(always)]
    pub fn ncdt(self) -> Option<()> {
        self.three_normals::<FOGGED>()
    }

    #[inline(always)]
    pub fn cc(self) -> Option<()> {
        self.given_strengths::<TINTED>()
    }

    #[inline(always)]
    pub fn cdp(self) -> Option<()> {
        self.given_strengths::<FOGGED>()
    }

    #[inline(always)]
    pub fn dcpl(self) -> Option<()> {
        let negated = dot(-self.tint(), self.ir());
        self.one_fogged(negated)
    }

    #[inline(always)]
    pub fn dpcs(self) -> Option<()> {
        let negated = -self.unlit_color(RGBC);
        self.one_fogged(negated)
    }

    #[inline(always)]
    pub fn intpl(self) -> Option<()> {
        let negated = dot(self.ir(), self.splat(-1 << FRACTION));
        self.one_fogged(negated)
    }

    #[inline(always)]
    pub fn dpct(mut self) -> Option<()> {
        self.prove((LIGHT_COLOR, OFFSETS), (LIGHT_COLOR, NOTHING))?;
        let macs = [
            self.fog(-self.unlit_color(RGB)),
            self.fog(-self.unlit_color(RGB + 4)),
            self.fog(-self.unlit_color(RGB + 8)),
        ];
        self.output_three(macs)
    }

    #[inline(always)]
    pub fn gpf(self) -> Option<()> {
        let mac = self.scaled_ir();
        self.output(mac)
    }

    #[inline(always)]
    pub fn gpl(self) -> Option<()> {
        let base = [self.gte.load_alone(MAC), self.gte.load_alone(MAC + 4), self.gte.load_alone(MAC + 8), 0];
        let base = self.words(base);
        // Without `sf`, the sum is far short of 44 bits, and MAC1 to MAC3 wrap as the lanes do.
        if SF && (base + (i32::from(MODEST) << 16)).simd_lt(0).any_true() {
            return None;
        }
        let mac = base + self.scaled_ir();
        self.output(mac)
    }

    #[inline(always)]
    fn scaled_ir(&self) -> i32x4<S> {
        let product = dot(self.ir(), i16x8::splat(self.simd, self.gte.ir0).bitcast());
        if SF { product >> FRACTION } else { product }
    }

    #[inline(always)]
    fn one_normal<const SHADING: Shading>(mut self) -> Option<()> {
        self.prove((LIGHT, MATRIX | OFFSETS), (LIGHT_COLOR, MATRIX | OFFSETS))?;
        let mac = self.shade_normal::<SHADING>(0);
        self.output(mac)
    }

    #[inline(always)]
    fn three_normals<const SHADING: Shading>(mut self) -> Option<()> {
        self.prove((LIGHT, MATRIX | OFFSETS), (LIGHT_COLOR, MATRIX | OFFSETS))?;
        let macs = [
            self.shade_normal::<SHADING>(0),
            self.shade_normal::<SHADING>(1),
            self.shade_normal::<SHADING>(2),
        ];
        self.output_three(macs)
    }

    #[inline(always)]
    fn given_strengths<const SHADING: Shading>(mut self) -> Option<()> {
        self.prove((LIGHT, OFFSETS), (LIGHT_COLOR, MATRIX | OFFSETS))?;
        let mac = self.shade::<SHADING>(self.ir_operand());
        self.output(mac)
    }

    #[inline(always)]
    fn one_fogged(mut self, negated: i32x4<S>) -> Option<()> {
        self.prove((LIGHT_COLOR, OFFSETS), (LIGHT_COLOR, NOTHING))?;
        let mac = self.fog(negated);
        self.output(mac)
    }

    #[inline(always)]
    fn shade_normal<const SHADING: Shading>(&mut self, normal: usize) -> i32x4<S> {
        let strengths = self.narrow(self.rows(LIGHT).times(self.vertex(normal)) >> FRACTION);
        self.shade::<SHADING>(Operand::from_halfwords(strengths))
    }

    /// MAC1 to MAC3 for the strengths of the three lights.
    #[inline(always)]
    fn shade<const SHADING: Shading>(&mut self, strengths: Operand<S>) -> i32x4<S> {
        const { assert!(SF && LM) };
        let light = self.offset(LIGHT) + (self.rows(LIGHT_COLOR).times(strengths) >> FRACTION);
        if SHADING == BARE {
            return light;
        }
        self.note(light);
        let light = light.max(0).min(i32::from(i16::MAX));
        if SHADING == TINTED {
            dot(self.tint(), light) >> FRACTION
        } else {
            self.fog(dot(-self.tint(), light))
        }
    }

    /// The bytes of the colour at an offset, one to a lane.
    #[inline(always)]
    fn channels(&self, at: usize) -> i32x4<S> {
        let bytes: u8x16<S> = self.words([self.gte.load_alone(at), 0, 0, 0]).bitcast();
        bytes.widen().0.widen().0.bitcast()
    }

    #[inline(always)]
    fn tint(&self) -> i32x4<S> {
        self.channels(RGBC) << COLOR_FRACTION
    }

    #[inline(always)]
    fn unlit_color(&self, at: usize) -> i32x4<S> {
        self.channels(at) << (COLOR_FRACTION + FRACTION)
    }

    /// `color + (far colour - color) * IR0`, given `-color`. A colour is within 2^27, so the sum fits.
    #[inline(always)]
    fn fog(&mut self, negated: i32x4<S>) -> i32x4<S> {
        const { assert!(SF) };
        let difference = self.offset(LIGHT_COLOR) + (negated >> FRACTION);
        self.signeds |= unsigned(difference);
        (dot(saturate_signed(difference), self.splat((self.gte.ir0 as u16).into())) - negated) >> FRACTION
    }

    /// The bytes of the colours for two values of MAC1 to MAC3, as halfwords.
    #[inline(always)]
    fn two_colors(first: i32x4<S>, second: i32x4<S>) -> u16x8<S> {
        (first.saturating_narrow(second).max(0) >> COLOR_FRACTION).min(i16::from(u8::MAX)).bitcast()
    }

    #[inline(always)]
    fn output(self, mac: i32x4<S>) -> Option<()> {
        let color = Self::two_colors(mac, mac);
        let mut color = color.narrow(color);
        color[3] = self.gte.rgbc[3];
        self.gte.push::<i32, 3>(RGB, color.bitcast::<i32x4<S>>()[0]);
        self.finish(mac)
    }

    #[inline(always)]
    fn output_three(mut self, [first, second, third]: [i32x4<S>; 3]) -> Option<()> {
        let colors: i32x4<S> =
            Self::two_colors(first, second).narrow(Self::two_colors(third, third)).bitcast();
        let [a, b, c, _] = (colors & CHANNELS | self.gte.load::<i32>(RGBC) & !CHANNELS).to_array();
        self.gte.store(RGB, [a, b, c]);
        self.note(first);
        self.note(second);
        self.colors = first | second;
        self.finish(third)
    }

    /// Sets MAC1 to MAC3, IR1 to IR3 and FLAG from the last colour.
    #[inline(always)]
    fn finish(mut self, mac: i32x4<S>) -> Option<()> {
        self.store(mac);
        let in_range = ((self.colors | mac) & !BRIGHTEST).simd_eq(0).to_bitmask();
        self.gte.flag = self.ir_flags() | COLOR_FLAGS[in_range as usize % COLOR_FLAGS.len()];
        Some(())
    }
}

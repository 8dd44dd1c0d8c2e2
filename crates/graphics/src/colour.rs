//! The GPU's texels: five bits each of red, green and blue from bit 0 up, and the STP bit.

use crate::image::Rgba;

/// The texel is blended when its primitive is semi-transparent.
pub const STP: u16 = 0x8000;
/// The one texel that the GPU does not draw.
pub const TRANSPARENT: u16 = 0;
/// Black needs the STP bit to be drawn at all.
pub const BLACK: u16 = STP;
pub const OPAQUE: u8 = 255;
pub const HALF_OPAQUE: u8 = 128;

pub fn channels(texel: u16) -> [u8; 3] {
    [0, 5, 10].map(|shift| (texel >> shift & 31) as u8)
}

/// A texel that is drawn.
pub fn visible([red, green, blue]: [u8; 3], stp: bool) -> u16 {
    let colour = u16::from(red) | u16::from(green) << 5 | u16::from(blue) << 10;
    if stp || colour == TRANSPARENT { colour | STP } else { colour }
}

/// How a texel looks, if those with the STP bit have the opacity `stp_alpha`.
pub fn rgba(texel: u16, stp_alpha: u8) -> Rgba {
    let [red, green, blue] = channels(texel).map(|level| level << 3 | level >> 2);
    let alpha = match texel {
        TRANSPARENT => 0,
        STP.. => stp_alpha,
        _ => OPAQUE,
    };
    [red, green, blue, alpha]
}

/// Whether two texels are the same on an opaque primitive.
pub fn look_alike(a: u16, b: u16) -> bool {
    rgba(a, OPAQUE) == rgba(b, OPAQUE)
}

/// Whether a texel's STP bit was a choice: those of black and of transparency are not.
pub fn has_colour(texel: u16) -> bool {
    texel & !STP != 0
}

/// Whether most of the texels that have a choice have the STP bit.
pub fn mostly_stp(texels: &[u16]) -> bool {
    let votes = texels.iter().filter(|&&texel| has_colour(texel));
    votes.map(|texel| if texel & STP == 0 { -1 } else { 1 }).sum::<i64>() > 0
}

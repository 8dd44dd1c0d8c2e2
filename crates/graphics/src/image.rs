//! A picture as a PC holds it.

/// Red, green, blue and opacity.
pub type Rgba = [u8; 4];

/// A picture with 8 bits for each of red, green, blue and opacity.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Image {
    /// Pixels in a row.
    pub width: u32,
    /// Rows.
    pub height: u32,
    /// Row by row from the top left.
    pub pixels: Vec<Rgba>,
}

impl Image {
    /// Three bytes for each pixel, whatever its opacity.
    pub fn rgb(&self) -> Vec<u8> {
        let colours: Vec<_> = self.pixels.iter().map(|&[red, green, blue, _]| [red, green, blue]).collect();
        colours.into_flattened()
    }

    /// Three bytes for each pixel, as it looks before the colour that `backdrop` gives for its place.
    pub fn rgb_over(&self, backdrop: impl Fn(u32, u32) -> [u8; 3]) -> Vec<u8> {
        let blend = |(index, pixel): (u32, &Rgba)| -> [u8; 3] {
            let (behind, alpha) = (backdrop(index % self.width, index / self.width), u32::from(pixel[3]));
            std::array::from_fn(|channel| {
                let sum = u32::from(pixel[channel]) * alpha + u32::from(behind[channel]) * (255 - alpha);
                ((sum + 127) / 255) as u8
            })
        };
        (0..).zip(&self.pixels).flat_map(blend).collect()
    }

    /// Whether every pixel hides what is behind it.
    pub fn is_opaque(&self) -> bool {
        self.pixels.iter().all(|pixel| pixel[3] == u8::MAX)
    }
}

//! Rectangles and sprites: one texel a pixel, never dithered.

use super::{FRACTION_BITS, NEUTRAL, Plane, Renderer, Style, Vertex, bounding_box};
use crate::gpu::cost::{self, Cost};
use crate::gpu::settings::{DrawMode, signed_11};
use crate::gpu::vram::Area;

impl Renderer {
    /// Draws a rectangle from its top left corner.
    pub fn rectangle(&mut self, corner: Vertex, width: i32, height: i32, style: Style) -> Cost {
        let (x, y) = (signed_11(corner.x), signed_11(corner.y));
        let bounds = Area::new(x, y, width, height).intersection(self.clip());
        if bounds.is_empty() {
            return cost::SIMPLE_SETUP;
        }
        let mut spans = std::mem::take(&mut self.spans).recycled();
        for y in (bounds.top..bounds.bottom + 1).filter(|&y| self.draws_row(y)) {
            spans.push_row(y, bounds.left, bounds.right + 1);
        }
        self.spans = spans;

        let mode = self.settings.mode;
        let [du, dv] = [DrawMode::FLIP_X, DrawMode::FLIP_Y].map(|flip| if mode.has(flip) { -1 } else { 1 });
        // Texels are fetched in pairs, so a mirrored sprite starts with the odd one.
        let (u, v) = (corner.uv[0] | u8::from(du < 0), corner.uv[1]);
        let uv = style.clut.map(|_| {
            [Plane::through(x, y, u, du << FRACTION_BITS, 0), Plane::through(x, y, v, 0, dv << FRACTION_BITS)]
        });
        let colour = if style.raw { NEUTRAL } else { corner.colour };
        let paint = self.paint(colour.map(Plane::constant), uv, false, style.blended);
        let texels = self.spans.pixels;
        let work = self.shade(&paint, bounds, || {
            let texcoord = |(px, py)| (i32::from(u) + (px - x) * du, i32::from(v) + (py - y) * dv);
            (bounding_box([(bounds.left, bounds.top), (bounds.right, bounds.bottom)].map(texcoord)), texels)
        });
        cost::SIMPLE_SETUP + work.cost(true)
    }
}

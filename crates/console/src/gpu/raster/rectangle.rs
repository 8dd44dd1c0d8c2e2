//! Rectangles and sprites: one texel a pixel, never dithered.

use super::paint::{FRACTION_BITS, NEUTRAL, Plane};
use super::{Primitive, Renderer, Shape, Style, Vertex, bounding_box};
use crate::gpu::cost::{self, Cost};
use crate::gpu::settings::{DrawMode, signed_11};
use crate::gpu::vram::Area;

impl Renderer {
    /// Draws a rectangle from its top left corner.
    #[inline(always)]
    pub fn rectangle(&mut self, corner: Vertex, width: i32, height: i32, style: Style) -> Cost {
        let (x, y) = (signed_11(corner.x), signed_11(corner.y));
        let bounds = Area::new(x, y, width, height).intersection(self.clip());
        if bounds.is_empty() {
            return cost::SIMPLE_SETUP;
        }
        let [du, dv] = directions(self.settings.mode);
        // Texels are fetched in pairs, so a mirrored sprite starts with the odd one.
        let uv = corner.uv | u32::from(du < 0);
        let corner = Vertex { x, y, colour: if style.raw { NEUTRAL } else { corner.colour }, uv };
        let primitive =
            Primitive { shape: Shape::Rectangle(corner), bounds, brush: self.brush(style, false) };
        let work = self.draw(&primitive, || {
            let [u, v] = [0, 1].map(|i| i32::from(corner.texcoord(i)));
            let texcoord = |(px, py)| (u + (px - x) * du, v + (py - y) * dv);
            let corners = [(bounds.left, bounds.top), (bounds.right, bounds.bottom)];
            (bounding_box(corners.map(texcoord)), primitive.rows().count * bounds.width())
        });
        cost::SIMPLE_SETUP + work.cost(true)
    }
}

/// How U and V change from one pixel to the next.
#[inline(always)]
pub fn directions(mode: DrawMode) -> [i32; 2] {
    [DrawMode::FLIP_X, DrawMode::FLIP_Y].map(|flip| if mode.has(flip) { -1 } else { 1 })
}

/// Red, green, blue, U and V across a rectangle.
#[inline(always)]
pub fn planes(corner: Vertex, mode: DrawMode) -> [Plane; 5] {
    let [du, dv] = directions(mode);
    let plane = |value, per_x: i32, per_y: i32| {
        Plane::through(corner.x, corner.y, value, per_x << FRACTION_BITS, per_y << FRACTION_BITS)
    };
    let flat = |index| plane(corner.channel(index), 0, 0);
    [flat(0), flat(1), flat(2), plane(corner.texcoord(0), du, 0), plane(corner.texcoord(1), 0, dv)]
}

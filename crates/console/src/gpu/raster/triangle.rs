//! Triangles. A pixel is drawn if its top left corner is inside, or on a top or left edge.

use std::ops::Range;

use super::paint::{FRACTION_BITS, NEUTRAL, Plane};
use super::{Primitive, Renderer, Shape, Style, Vertex, bounding_box, place};
use crate::gpu::cost::{self, Cost};
use crate::gpu::vram::Area;

impl Renderer {
    /// Draws a triangle, or half of a quad.
    #[inline(always)]
    pub fn triangle(&mut self, mut corners: [Vertex; 3], style: Style) -> Cost {
        let setup = cost::triangle_setup(style.shaded, style.textured);
        let Some(bounds) = place(&mut corners) else {
            self.tally.too_large = true;
            return setup;
        };
        let bounds = Area { right: bounds.right - 1, bottom: bounds.bottom - 1, ..bounds };
        let bounds = bounds.intersection(self.clip());
        if double_area(&corners) == 0 || bounds.is_empty() {
            return setup;
        }
        if style.raw {
            corners.iter_mut().for_each(|corner| corner.colour = NEUTRAL);
        }
        let interpolates = style.shaded | style.textured;
        let brush = self.brush(style, interpolates & !style.raw);
        let work = self.draw(&Primitive { shape: Shape::Triangle(corners), bounds, brush }, || {
            let points = corners.map(|corner| (corner.texcoord(0).into(), corner.texcoord(1).into()));
            (bounding_box(points), cross(points).unsigned_abs() / 2)
        });
        setup + work.cost(!interpolates)
    }
}

#[inline(always)]
fn cross([(ax, ay), (bx, by), (cx, cy)]: [(i32, i32); 3]) -> i32 {
    (bx - ax) * (cy - ay) - (cx - ax) * (by - ay)
}

/// Twice the signed area.
#[inline(always)]
pub fn double_area([a, b, c]: &[Vertex; 3]) -> i32 {
    cross([(a.x, a.y), (b.x, b.y), (c.x, c.y)])
}

/// The corner from which the GPU counts. Of two in one column, the one that follows the other
/// round the triangle wins.
#[inline(always)]
pub fn leftmost(corners @ [a, b, c]: &[Vertex; 3]) -> &Vertex {
    let (is_b, is_c) = ((b.x <= a.x) & (b.x < c.x), (c.x <= b.x) & (c.x < a.x));
    &corners[usize::from(is_b) + 2 * usize::from(is_c)]
}

/// Red, green, blue, U and V across a triangle, as the GPU fits them: the slopes are cut towards
/// zero, and their error is nil at the leftmost corner.
pub fn planes(corners: &[Vertex; 3]) -> [Plane; 5] {
    let (area, start) = (double_area(corners), *leftmost(corners));
    std::array::from_fn(|i| {
        let value = |corner: Vertex| if i < 3 { corner.channel(i) } else { corner.texcoord(i - 3) };
        // A numerator is at most 255 times 1023, so it has room for the fraction.
        let slope = |points| (cross(points) << FRACTION_BITS) / area;
        let per_x = slope(corners.map(|corner| (value(corner).into(), corner.y)));
        let per_y = slope(corners.map(|corner| (corner.x, value(corner).into())));
        Plane::through(start.x, start.y, value(start), per_x, per_y)
    })
}

/// The columns that a triangle covers in one of its rows.
pub fn columns(corners: &[Vertex; 3], y: i32) -> Range<i32> {
    let (mut start, mut end) = (i32::MAX, i32::MIN);
    for (a, b) in [(0, 1), (1, 2), (2, 0)].map(|(a, b)| (corners[a], corners[b])) {
        let (top, bottom) = if a.y < b.y { (a, b) } else { (b, a) };
        if (top.y..bottom.y).contains(&y) {
            // The first column at or to the right of the edge.
            let x = top.x - ((top.x - bottom.x) * (y - top.y)).div_euclid(bottom.y - top.y);
            (start, end) = (start.min(x), end.max(x));
        }
    }
    start..end
}

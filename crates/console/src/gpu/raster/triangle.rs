//! Triangles. A pixel is drawn if its top left corner is inside, or on a top or left edge.

use super::{FRACTION_BITS, NEUTRAL, Plane, Renderer, Style, Vertex, bounding_box, place};
use crate::gpu::cost::{self, Cost};
use crate::gpu::vram::Area;

/// Walks down an edge, and gives the first column at or to the right of it.
///
/// With 32 bits after the point, the error stays far below the 1/511 by which an edge can miss a
/// column, so the result is exact.
struct Edge {
    x: i64,
    step: i64,
}

impl Edge {
    /// The edge at row `y`. It must not be level.
    fn new(from: Vertex, to: Vertex, y: i32) -> Self {
        let step = (i64::from(to.x - from.x) << 32).div_euclid((to.y - from.y).into());
        Self { x: (i64::from(from.x) << 32) + i64::from(u32::MAX) + step * i64::from(y - from.y), step }
    }

    #[inline(always)]
    fn advance(&mut self) -> i32 {
        let column = (self.x >> 32) as i32;
        self.x += self.step;
        column
    }
}

/// Twice the signed area of a triangle.
fn cross([(ax, ay), (bx, by), (cx, cy)]: [(i32, i32); 3]) -> i32 {
    (bx - ax) * (cy - ay) - (cx - ax) * (by - ay)
}

/// Fits planes to values at the corners, as the GPU does: the slopes are cut towards zero, and the
/// count starts at the leftmost corner, so that is where their error is nil.
struct Interpolator {
    corners: [Vertex; 3],
    leftmost: Vertex,
    area: i32,
}

impl Interpolator {
    fn new(corners @ [a, b, c]: [Vertex; 3], area: i32) -> Self {
        // Of two corners in one column, the one that follows the other round the triangle wins.
        let leftmost = match (b.x <= a.x, c.x <= b.x, a.x <= c.x) {
            (true, false, _) => b,
            (_, true, false) => c,
            _ => a,
        };
        Self { corners, leftmost, area }
    }

    #[inline(always)]
    fn plane(&self, value: impl Fn(Vertex) -> u8) -> Plane {
        // A numerator is at most 255 times 1023, so it has room for the fraction.
        let slope = |points| (cross(points) << FRACTION_BITS) / self.area;
        let per_x = slope(self.corners.map(|corner| (value(corner).into(), corner.y)));
        let per_y = slope(self.corners.map(|corner| (corner.x, value(corner).into())));
        Plane::through(self.leftmost.x, self.leftmost.y, value(self.leftmost), per_x, per_y)
    }
}

impl Renderer {
    /// Draws a triangle, or half of a quad.
    pub fn triangle(&mut self, mut corners: [Vertex; 3], style: Style) -> Cost {
        let textured = style.clut.is_some();
        let setup = cost::triangle_setup(style.shaded, textured);
        let Some(bounds) = place(&mut corners) else { return setup };
        let bounds = Area { right: bounds.right - 1, bottom: bounds.bottom - 1, ..bounds };
        let bounds = bounds.intersection(self.clip());
        let area = cross(corners.map(|corner| (corner.x, corner.y)));
        if area == 0 || bounds.is_empty() {
            return setup;
        }
        self.trace_triangle(corners, bounds);

        let interpolator = Interpolator::new(corners, area);
        let colour = match style {
            Style { raw: true, .. } => NEUTRAL.map(Plane::constant),
            Style { shaded: true, .. } => [0, 1, 2].map(|i| interpolator.plane(|corner| corner.colour[i])),
            _ => corners[0].colour.map(Plane::constant),
        };
        let uv = textured.then(|| [0, 1].map(|i| interpolator.plane(|corner| corner.uv[i])));
        let interpolates = style.shaded || textured;
        let paint = self.paint(colour, uv, interpolates && !style.raw, style.blended);
        let work = self.shade(&paint, bounds, || {
            let points = corners.map(|corner| (corner.uv[0].into(), corner.uv[1].into()));
            (bounding_box(points), cross(points).unsigned_abs() / 2)
        });
        setup + work.cost(!interpolates)
    }

    fn trace_triangle(&mut self, mut corners: [Vertex; 3], bounds: Area) {
        for (upper, lower) in [(0, 1), (1, 2), (0, 1)] {
            if corners[upper].y > corners[lower].y {
                corners.swap(upper, lower);
            }
        }
        let [top, middle, bottom] = corners;
        let mut long = Edge::new(top, bottom, bounds.top);
        let mut spans = std::mem::take(&mut self.spans).recycled();
        for (from, to) in [(top, middle), (middle, bottom)] {
            let rows = from.y.max(bounds.top)..to.y.min(bounds.bottom + 1);
            if rows.is_empty() {
                continue;
            }
            let mut short = Edge::new(from, to, rows.start);
            for y in rows {
                let (a, b) = (long.advance(), short.advance());
                let (start, end) = (a.min(b).max(bounds.left), a.max(b).min(bounds.right + 1));
                if self.draws_row(y) {
                    spans.push_row(y, start, end);
                }
            }
        }
        self.spans = spans;
    }
}

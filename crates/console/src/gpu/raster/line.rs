//! Lines. Both ends are drawn, and a line of one colour is dithered too.

use super::{FRACTION_BITS, Plane, Renderer, Vertex, place, scalar};
use crate::gpu::cost::{self, Cost, Work};
use crate::gpu::vram::{self, Area};

impl Renderer {
    /// Draws a line, or one segment of a polyline.
    pub fn line(&mut self, mut ends: [Vertex; 2], blended: bool) -> Cost {
        let Some(bounds) = place(&mut ends) else { return cost::SIMPLE_SETUP };
        let steps = (bounds.right - bounds.left).max(bounds.bottom - bounds.top);
        let bounds = bounds.intersection(self.clip());
        if bounds.is_empty() {
            return cost::SIMPLE_SETUP;
        }
        self.before_write(bounds);

        // The GPU always draws from left to right.
        if steps > 0 && ends[0].x >= ends[1].x {
            ends.reverse();
        }
        let [from, to] = ends;
        let (dx, dy, divisor) = (to.x - from.x, to.y - from.y, steps.max(1));
        // Here a plane runs along the line: its X is the step.
        let colour = [0, 1, 2].map(|i| {
            let change = i32::from(to.colour[i]) - i32::from(from.colour[i]);
            Plane::through(0, 0, from.colour[i], (change << FRACTION_BITS) / divisor, 0)
        });
        let paint = self.paint(colour, None, true, blended);
        for step in 0..=steps {
            // Halfway between two columns it takes the first; between two rows, the second.
            let x = from.x + (2 * step * dx + divisor - 1) / (2 * divisor);
            let y = from.y + (2 * step * dy.abs() + divisor) / (2 * divisor) * dy.signum();
            if bounds.contains(Area::new(x, y, 1, 1)) && self.draws_row(y) {
                let cell = &mut self.vram.cells[vram::index(x as u32, y as u32)];
                scalar::plot(cell, x, y, colour.map(|plane| plane.at(step, 0)), None, &paint);
            }
        }
        let (rows, pixels) = (dy.unsigned_abs() / 2, steps as u32 + 1);
        let work = Work { rows, pixels, texture_misses: 0, reads_back: paint.reads_back() };
        cost::SIMPLE_SETUP + work.cost(false)
    }
}

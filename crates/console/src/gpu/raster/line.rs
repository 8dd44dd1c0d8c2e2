//! Lines. Both ends are drawn, and a line of one colour is dithered too.

use super::canvas::Job;
use super::paint::{Brush, FRACTION_BITS, Plane};
use super::{Renderer, Style, Vertex, place, scalar};
use crate::gpu::cost::{self, Cost, Work};
use crate::gpu::vram::{self, Area, Cells};

/// A line, with all that decides its pixels.
#[derive(Clone, Copy, Debug)]
pub struct Line {
    ends: [Vertex; 2],
    steps: i32,
    /// The part of its box that is in the drawing area.
    pub bounds: Area,
    brush: Brush,
}

impl Renderer {
    /// Draws a line, or one segment of a polyline.
    pub fn line(&mut self, mut ends: [Vertex; 2], blended: bool) -> Cost {
        let Some(whole) = place(&mut ends) else {
            self.tally.too_large = true;
            return cost::SIMPLE_SETUP;
        };
        let bounds = whole.intersection(self.clip());
        if bounds.is_empty() {
            return cost::SIMPLE_SETUP;
        }
        self.before_write(bounds);

        let (rows, pixels) = ((whole.height() - 1) / 2, whole.width().max(whole.height()));
        let steps = pixels as i32 - 1;
        // The GPU always draws from left to right.
        if steps > 0 && ends[0].x >= ends[1].x {
            ends.reverse();
        }
        let brush = self.brush(Style { shaded: true, blended, textured: false, raw: false }, true);
        self.tally.add(pixels, 0);
        self.painter.take(Job::Line(Line { ends, steps, bounds, brush }));
        cost::SIMPLE_SETUP
            + Work { rows, pixels, texture_misses: 0, reads_back: brush.reads_back() }.cost(false)
    }
}

impl Line {
    pub fn draw(&self, vram: &mut Cells) {
        let Self { ends: [from, to], steps, bounds, ref brush } = *self;
        let (dx, dy, divisor) = (to.x - from.x, to.y - from.y, steps.max(1));
        // Here a plane runs along the line: its X is the step.
        let colour = [0, 1, 2].map(|i| {
            let change = i32::from(to.channel(i)) - i32::from(from.channel(i));
            Plane::through(0, 0, from.channel(i), (change << FRACTION_BITS) / divisor, 0)
        });
        // Halfway between two columns it takes the first; between two rows, the second.
        let (mut x, mut x_error, mut y, mut y_error) = (from.x, divisor - 1, from.y, divisor);
        let carry = |error: &mut i32, change: i32| {
            *error += 2 * change.abs();
            let carried = i32::from(*error >= 2 * divisor);
            *error -= carried * 2 * divisor;
            carried * change.signum()
        };
        for step in 0..=steps {
            if bounds.contains(Area::new(x, y, 1, 1)) && brush.skipped_parity != Some(y & 1 != 0) {
                let cell = &mut vram[vram::index(x as u32, y as u32)];
                scalar::plot(cell, x, y, colour.map(|plane| plane.at(step, 0)), None, brush);
            }
            x += carry(&mut x_error, dx);
            y += carry(&mut y_error, dy);
        }
    }
}

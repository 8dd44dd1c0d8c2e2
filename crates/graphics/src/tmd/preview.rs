//! A small drawing of a model, to know it by.

use super::gltf::facing;
use super::{Primitive, Shape, Tmd, Vector};
use crate::Image;
use crate::colour::OPAQUE;

const SIDE: usize = 128;
const MARGIN: f32 = 4.0;
/// The model is seen from a little to its right, and from above. In radians.
const YAW: f32 = 0.6;
const PITCH: f32 = 0.45;
/// It stands for any texture.
const PLASTER: [u8; 3] = [200; 3];
/// Drawing stops after looking at this many pixels.
const BUDGET: usize = 256 * SIDE * SIDE;

type Point = [f32; 3];

struct Canvas {
    image: Image,
    depths: Vec<f32>,
    spent: usize,
}

fn rotate(position: Vector) -> Point {
    let [x, y, z] = position.map(f32::from);
    let (x, z) = (x * YAW.cos() + z * YAW.sin(), z * YAW.cos() - x * YAW.sin());
    [x, y * PITCH.cos() - z * PITCH.sin(), z * PITCH.cos() + y * PITCH.sin()]
}

impl Tmd {
    /// All objects where they stand, without textures, on a transparent square.
    pub fn preview(&self) -> Image {
        let points = || self.primitives().flat_map(Primitive::corners).map(|corner| rotate(corner.position));
        let limit = |pick: fn(f32, f32) -> f32| {
            [0, 1].map(|axis| points().map(|point| point[axis]).reduce(pick).unwrap_or(0.0))
        };
        let (low, high) = (limit(f32::min), limit(f32::max));
        let zoom = (SIDE as f32 - 2.0 * MARGIN) / (high[0] - low[0]).max(high[1] - low[1]).max(1.0);
        let project = |position| {
            let point = rotate(position);
            let [x, y] =
                [0, 1].map(|axis| (point[axis] - (low[axis] + high[axis]) / 2.0) * zoom + SIDE as f32 / 2.0);
            [x, y, point[2] * zoom]
        };
        let image = Image { width: SIDE as u32, height: SIDE as u32, pixels: vec![[0; 4]; SIDE * SIDE] };
        let mut canvas = Canvas { image, depths: vec![f32::INFINITY; SIDE * SIDE], spent: 0 };
        for primitive in self.primitives() {
            if canvas.spent > BUDGET {
                break;
            }
            let points: Vec<_> = primitive.corners().iter().map(|corner| project(corner.position)).collect();
            let colour = primitive.texture.map_or(primitive.corners()[0].colour, |_| PLASTER);
            match primitive.shape {
                Shape::Sprite { .. } => canvas.plot(points[0], colour),
                Shape::Line => canvas.line(points[0], points[1], colour),
                _ => points
                    .windows(3)
                    .for_each(|three| canvas.triangle([three[0], three[1], three[2]], colour)),
            }
        }
        canvas.image
    }
}

impl Canvas {
    fn plot(&mut self, [x, y, depth]: Point, [red, green, blue]: [u8; 3]) {
        let index = (y as usize).min(SIDE - 1) * SIDE + (x as usize).min(SIDE - 1);
        if depth < self.depths[index] {
            (self.depths[index], self.image.pixels[index]) = (depth, [red, green, blue, OPAQUE]);
        }
    }

    fn line(&mut self, from: Point, to: Point, colour: [u8; 3]) {
        self.spent += SIDE;
        for along in (0..=SIDE).map(|step| step as f32 / SIDE as f32) {
            self.plot([0, 1, 2].map(|axis| from[axis] + (to[axis] - from[axis]) * along), colour);
        }
    }

    /// Both sides show, lit from the viewer.
    fn triangle(&mut self, corners @ [a, b, c]: [Point; 3], colour: [u8; 3]) {
        let Some(normal) = facing(corners) else { return };
        let colour = colour.map(|level| (f32::from(level) * (0.35 + 0.65 * normal[2].abs())) as u8);
        let area =
            |p: Point, q: Point, r: Point| (q[0] - p[0]) * (r[1] - p[1]) - (q[1] - p[1]) * (r[0] - p[0]);
        let span = |axis: usize| {
            a[axis].min(b[axis]).min(c[axis]) as usize..=a[axis].max(b[axis]).max(c[axis]) as usize
        };
        for (x, y) in span(1).flat_map(|y| span(0).map(move |x| (x as f32 + 0.5, y as f32 + 0.5))) {
            self.spent += 1;
            let weights = [(b, c), (c, a), (a, b)].map(|(p, q)| area(p, q, [x, y, 0.0]) / area(a, b, c));
            if weights.iter().all(|&weight| weight >= 0.0) {
                self.plot([x, y, weights[0] * a[2] + weights[1] * b[2] + weights[2] * c[2]], colour);
            }
        }
    }
}

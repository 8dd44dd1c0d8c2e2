//! Every way of drawing gives what the scalar code gives, on seeded random packets.

use super::{Rig, xy};
use crate::gpu::{Drawing, Instructions, Threading};

/// SplitMix64.
struct Random(u64);

impl Random {
    fn word(&mut self) -> u32 {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        ((mixed ^ mixed >> 27).wrapping_mul(0x94D0_49BB_1331_11EB) >> 32) as u32
    }

    fn below(&mut self, limit: u32) -> u32 {
        self.word() % limit
    }

    fn one_in(&mut self, odds: u32) -> bool {
        self.below(odds) == 0
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len() as u32) as usize]
    }

    fn colour(&mut self) -> u32 {
        let any = self.word() >> 8;
        self.pick(&[any, any, any, 0x80_8080, 0xFF_FFFF, 0])
    }

    /// A place in VRAM, often near an edge.
    fn place(&mut self) -> (i32, i32) {
        let (x, y) = (self.below(1024) as i32, self.below(512) as i32);
        (self.pick(&[x, x, x, -5, 1000]), self.pick(&[y, y, y, -5, 500]))
    }

    /// Mostly small, and sometimes larger than can be drawn.
    fn size(&mut self) -> (i32, i32) {
        let (width, height) =
            self.pick(&[(4, 4), (20, 20), (20, 20), (70, 40), (70, 40), (1100, 6), (9, 530)]);
        let (width, height) = if self.one_in(150) { (1100, 530) } else { (width, height) };
        (self.below(width) as i32, self.below(height) as i32)
    }

    fn polygon(&mut self) -> Vec<u32> {
        let opcode = 0x20 | self.below(32);
        let ((x, y), (width, height)) = (self.place(), self.size());
        let (upright, uv) = (self.one_in(4), self.word());
        let mut words = vec![opcode << 24 | self.colour()];
        for corner in 0..3 + (opcode >> 3 & 1) {
            if corner > 0 && opcode & 0x10 != 0 {
                words.push(self.colour());
            }
            let [dx, dy] = [width, height].map(|side| {
                let within = self.below(side as u32 + 1) as i32;
                self.pick(&[0, side, within])
            });
            words.push(xy(x + dx - width / 2, y + dy - height / 2));
            if opcode & 4 != 0 {
                let texel_for_pixel =
                    ((uv & 0xFF) + dx as u32) & 0xFF | (((uv >> 8) + dy as u32) & 0xFF) << 8;
                words.push(if upright { self.word() << 16 | texel_for_pixel } else { self.word() });
            }
        }
        words
    }

    fn rectangle(&mut self) -> Vec<u32> {
        let opcode = 0x60 | self.pick(&[0, 0, 0, 8, 16, 24]) | self.below(8);
        let ((x, y), (width, height)) = (self.place(), self.size());
        let mut words = vec![opcode << 24 | self.colour(), xy(x, y)];
        words.extend((opcode & 4 != 0).then(|| self.word()));
        words.extend((opcode & 24 == 0).then_some(xy(width, height)));
        words
    }

    fn packet(&mut self) -> Vec<u32> {
        let ((x, y), (width, height), any) = (self.place(), self.size(), self.word() >> 8);
        match self.below(40) {
            0..16 => self.polygon(),
            16..26 => self.rectangle(),
            26 => vec![
                0x5000_0000 | self.below(4) << 24 | any,
                xy(x, y),
                self.colour(),
                xy(x + width, y - height),
            ],
            27 => vec![0x0200_0000 | any, xy(x, y), xy(width, height % 32)],
            28 => vec![0x8000_0000, self.word(), xy(x, y), xy(width + 1, height % 32 + 1)],
            29 => {
                let (width, height) = (width % 40 + 1, height % 40 + 1);
                let data = (0..(width * height + 1) / 2).map(|_| self.word());
                [0xA000_0000, xy(x, y), xy(width, height)].into_iter().chain(data).collect()
            }
            30..34 => vec![0xE100_0000 | any & self.pick(&[0xFFF, 0xFFF, 0x3FFF])],
            34 | 35 => vec![0xE200_0000 | self.pick(&[0, 0, any])],
            36 if self.one_in(3) => vec![0xE300_0000 | any & 0x3_FDFF, 0xE400_0000 | self.word() >> 12],
            36 => vec![0xE300_0000, self.pick(&[0xE407_FFFF, 0xE40F_FFFF])],
            37 => vec![0xE500_0000 | self.pick(&[0, 0, 0, any & 0xF_81FF, any])],
            38 => vec![0xE600_0000 | self.pick(&[0, 0, 0, 1, 2, 3])],
            _ => vec![0x0100_0000],
        }
    }
}

/// A GPU whose VRAM is noise, with some transparent texels.
fn noisy_rig() -> Rig {
    let (mut rig, mut random) = (Rig::new(), Random(0));
    rig.gp0(&[0xA000_0000, 0, 0]);
    let noise: Vec<u32> =
        (0..1024 * 256).map(|_| random.word() & random.pick(&[!0, !0, !0, 0xFFFF])).collect();
    rig.gpu.dma_write(&noise, &mut rig.bp);
    rig
}

/// Sends random packets, and returns VRAM, the moment at which each was done, and the words read back.
fn play(start: &Rig, seed: u64, drawing: Drawing) -> (Vec<u16>, Vec<u64>) {
    let (mut rig, mut random) = (Rig { gpu: start.gpu.clone(), bp: start.bp.clone() }, Random(seed));
    rig.gpu.set_drawing(drawing);
    let mut trace = Vec::new();
    for _ in 0..600 {
        rig.gpu.dma_write(&random.packet(), &mut rig.bp);
        trace.push(rig.gpu.fifo.idle_at());
        rig.finish();
        match random.below(300) {
            0..3 => rig.gp1(random.pick(&[0x0800_0024, 0x0800_0000])),
            3 => rig.gp1(random.pick(&[0x0900_0001, 0x0900_0000, 0x0900_0000])),
            4 => rig.gpu = rig.gpu.clone(),
            5..8 => {
                rig.gp0(&[0xC000_0000, random.word(), xy(2, 1)]);
                trace.push(rig.read().into());
            }
            _ => {}
        }
    }
    (rig.gpu.vram(), trace)
}

#[test]
fn all_instructions_threaded_or_not_agree_with_the_scalar_code() {
    let start = noisy_rig();
    for seed in 1..=60 {
        let expected =
            play(&start, seed, Drawing { instructions: Instructions::Scalar, threading: Threading::Off });
        assert!(expected.0 != start.gpu.vram());
        for instructions in Instructions::available() {
            for threading in [Threading::Off, Threading::Always] {
                let drawing = Drawing { instructions, threading };
                let (vram, trace) = play(&start, seed, drawing);
                let wrong = trace.iter().zip(&expected.1).position(|(actual, expected)| actual != expected);
                assert_eq!(wrong, None, "a time or a word read, with seed {seed} and {drawing:?}");
                let wrong = vram.iter().zip(&expected.0).position(|(actual, expected)| actual != expected);
                assert_eq!(wrong, None, "a pixel, with seed {seed} and {drawing:?}");
            }
        }
    }
}

//! Changing the number of channels.

use std::f32::consts::FRAC_1_SQRT_2 as HALF_POWER;

use crate::wav::Header;

const LEFT: [f32; 2] = [HALF_POWER, 0.0];
const RIGHT: [f32; 2] = [0.0, HALF_POWER];
const CENTRE: [f32; 2] = [0.5, 0.5];
/// What each loudspeaker of a WAV's mask gives to the left and the right. The fourth is the subwoofer.
const SPEAKERS: [[f32; 2]; 11] =
    [[1.0, 0.0], [0.0, 1.0], [HALF_POWER; 2], [0.0; 2], LEFT, RIGHT, LEFT, RIGHT, CENTRE, LEFT, RIGHT];
/// The mask of a file that has none, by its channels: mono, stereo, 3.0, quadraphonic, 5.0, 5.1, 6.1, 7.1.
const USUAL_MASKS: [u32; 8] = [0x4, 0x3, 0x7, 0x33, 0x37, 0x3F, 0x70F, 0x63F];

/// For each channel out, the weight of each channel in.
#[derive(Debug)]
pub struct Mixer(Vec<Vec<f32>>);

impl Mixer {
    pub fn new(header: &Header, channels: usize) -> Self {
        let sources = 0..header.channels;
        let copy = |from: usize| sources.clone().map(|source| f32::from(source == from)).collect();
        if channels >= header.channels || channels > 2 {
            return Self((0..channels).map(|channel| copy(channel % header.channels)).collect());
        }
        let mask = match header.speakers {
            mask if header.channels > 2 && mask.count_ones() as usize == header.channels => mask,
            _ => USUAL_MASKS.get(header.channels - 1).copied().unwrap_or(0),
        };
        let mut speakers = (0..u32::BITS as usize).filter(|bit| mask >> bit & 1 == 1);
        let mut place = |_| speakers.next().and_then(|bit| SPEAKERS.get(bit).copied()).unwrap_or(CENTRE);
        let places: Vec<_> = sources.map(&mut place).collect();
        let row = |channel: usize| {
            let weight = |sides: &[f32; 2]| if channels == 1 { sides[0] + sides[1] } else { sides[channel] };
            // Weights that add up to one cannot clip.
            let total: f32 = places.iter().map(weight).sum();
            places.iter().map(|sides| weight(sides) / total).collect()
        };
        Self((0..channels).map(row).collect())
    }

    /// One channel of the mix of these interleaved samples.
    pub fn channel<'a>(&'a self, channel: usize, samples: &'a [f32]) -> impl Iterator<Item = f32> + 'a {
        let weights = &self.0[channel];
        samples
            .chunks_exact(weights.len())
            .map(move |frame| frame.iter().zip(weights).map(|(a, b)| a * b).sum())
    }
}

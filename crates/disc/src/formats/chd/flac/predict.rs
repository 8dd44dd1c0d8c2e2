//! Linear prediction, by the autocorrelation method.

/// The most that the streamable subset allows.
const HIGHEST_ORDER: usize = 12;
const LANES: usize = 8;

/// Weights for the samples before each, the nearest first, and an estimate of the bits that they leave.
#[derive(Default)]
pub struct Fit {
    pub weights: Vec<f64>,
    pub bits: f64,
}

/// A Tukey window: flat, with this part of it tapered by a cosine.
pub fn window(length: usize, tapered: f64) -> Vec<f64> {
    let edge = |index: usize| (index.min(length - 1 - index) as f64 + 0.5) / (length as f64 * tapered / 2.0);
    (0..length).map(|index| 0.5 - 0.5 * (edge(index).min(1.0) * std::f64::consts::PI).cos()).collect()
}

pub fn fit(samples: &[i32], window: &[f64]) -> Fit {
    /// A weight, and a sample to start from.
    const BITS_AN_ORDER: f64 = 28.0;
    let mut shaped: Vec<_> =
        samples.iter().zip(window).map(|(&sample, weight)| f64::from(sample) * weight).collect();
    shaped.resize(samples.len().next_multiple_of(LANES) + HIGHEST_ORDER, 0.0);
    let correlation: [f64; HIGHEST_ORDER + 1] = std::array::from_fn(|lag| dot(&shaped, &shaped[lag..]));
    let count = samples.len() as f64;
    let cost = |error: f64, order: usize| {
        0.5 * (error / count).max(0.1).log2() * count + order as f64 * BITS_AN_ORDER
    };

    // Levinson and Durbin's recursion gives every order in turn.
    let (mut weights, mut error) = ([0.0; HIGHEST_ORDER], correlation[0]);
    let mut best = Fit { weights: Vec::new(), bits: cost(error, 0) };
    for order in 0..HIGHEST_ORDER {
        if error <= 0.0 {
            break;
        }
        let predicted: f64 = (0..order).map(|tap| weights[tap] * correlation[order - tap]).sum();
        let (reflection, before) = ((correlation[order + 1] - predicted) / error, weights);
        (0..order).for_each(|tap| weights[tap] -= reflection * before[order - 1 - tap]);
        weights[order] = reflection;
        error *= 1.0 - reflection * reflection;
        if cost(error, order + 1) < best.bits {
            best = Fit { weights: weights[..=order].to_vec(), bits: cost(error, order + 1) };
        }
    }
    best
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    let mut sums = [0.0; LANES];
    for (a, b) in a.as_chunks::<LANES>().0.iter().zip(b.as_chunks::<LANES>().0) {
        for lane in 0..LANES {
            sums[lane] += a[lane] * b[lane];
        }
    }
    sums.iter().sum()
}

/// Whole weights of `precision` bits, and the shift that goes with them. Each passes its rounding error on.
pub fn quantise(weights: &[f64], precision: u32) -> (Vec<i32>, u32) {
    let (limit, largest) = (f64::from(1 << (precision - 1)), weights.iter().fold(0.0, |a, b| b.abs().max(a)));
    let shift = (0..16).rev().find(|&shift| largest * f64::from(1 << shift) < limit).unwrap_or(0);
    let mut carried = 0.0;
    let round = |weight: &f64| {
        carried += weight * f64::from(1 << shift);
        let rounded = carried.round().clamp(-limit, limit - 1.0);
        carried -= rounded;
        rounded as i32
    };
    (weights.iter().map(round).collect(), shift)
}

/// What the predictor leaves of each sample that has enough before it, with the sign folded into bit 0.
/// `None` if one is too large to code.
pub fn residuals(samples: &[i32], weights: &[i32], shift: u32) -> Option<Vec<u32>> {
    match weights.len() {
        0..=4 => residuals_of::<4>(samples, weights, shift),
        5..=8 => residuals_of::<8>(samples, weights, shift),
        _ => residuals_of::<HIGHEST_ORDER>(samples, weights, shift),
    }
}

fn residuals_of<const TAPS: usize>(samples: &[i32], weights: &[i32], shift: u32) -> Option<Vec<u32>> {
    let taps: [i64; TAPS] =
        std::array::from_fn(|tap| weights.get(TAPS - 1 - tap).map_or(0, |&weight| weight.into()));
    let (padded, mut all_bits) = ([&[0; TAPS][weights.len()..], samples].concat(), 0);
    let residual = |window: &[i32]| {
        let sum: i64 = (0..TAPS).map(|tap| taps[tap] * i64::from(window[tap])).sum();
        let residual = i64::from(window[TAPS]) - (sum >> shift);
        let folded = residual << 1 ^ residual >> 63;
        all_bits |= folded;
        folded as u32
    };
    let residuals = padded.windows(TAPS + 1).map(residual).collect();
    (all_bits < 1 << 24).then_some(residuals)
}

//! Movies, against the documents and against ffmpeg.

mod encoding;
mod ffmpeg;
mod movies;
mod pictures;
mod sources;

use psxkit_video::{Planes, Size, Source};

/// Y, Cb and Cr, one after another.
fn samples(planes: &Planes) -> Vec<u8> {
    (0..3).flat_map(|plane| planes.rows(plane)).flatten().copied().collect()
}

fn psnr(a: &[u8], b: &[u8]) -> f64 {
    assert_eq!(a.len(), b.len());
    let error: f64 = a.iter().zip(b).map(|(&a, &b)| f64::from(a.abs_diff(b)).powi(2)).sum();
    10.0 * (255.0 * 255.0 * a.len() as f64 / error).log10()
}

/// Coloured waves, which move with `time`.
fn waves(size: Size, time: usize) -> Source {
    let pixel = |n: usize| {
        let (x, y) = ((n % usize::from(size.width) + 3 * time) as f32, (n / usize::from(size.width)) as f32);
        let wave = |phase: f32| (128.0 + 100.0 * phase.sin()) as u8;
        [wave(x / 9.0 + y / 13.0), wave(x * y / 500.0), wave(y / 7.0 - x / 31.0), 255]
    };
    Source::from_rgba(
        size,
        &(0..usize::from(size.width) * usize::from(size.height)).map(pixel).collect::<Vec<_>>(),
    )
}

//! Playing through the system's default device, on Windows and macOS.

use std::error::Error;
use std::sync::Arc;

use cpal::traits::{DeviceTrait, HostTrait, StreamTrait};
use cpal::{ErrorKind, Sample};

use super::queue::Queue;
use super::warn_of_silence;
use crate::shared::Shared;

/// Starts a stream that lasts as long as the process.
pub fn play(queue: Arc<Queue>, shared: Arc<Shared>) -> Result<(), Box<dyn Error>> {
    let device = cpal::default_host().default_output_device().ok_or("there is no sound device")?;
    let config = device.default_output_config()?.config();
    let (channels, rate) = (usize::from(config.channels).max(1), config.sample_rate);
    let fill = move |output: &mut [f32], _: &cpal::OutputCallbackInfo| {
        output.fill(0.0);
        let samples = queue.take(output.len() / channels, rate);
        for (frame, sample) in output.chunks_mut(channels).zip(samples) {
            frame.iter_mut().zip(sample).for_each(|(channel, level)| *channel = f32::from_sample(level));
        }
    };
    let mut warned = false;
    let report = move |error: cpal::Error| {
        let plays_on =
            matches!(error.kind(), ErrorKind::DeviceChanged | ErrorKind::Xrun | ErrorKind::RealtimeDenied);
        if !plays_on && !std::mem::replace(&mut warned, true) {
            warn_of_silence(&shared, error);
        }
    };
    let stream = device.build_output_stream(config, fill, report, None)?;
    stream.play()?;
    std::mem::forget(stream);
    Ok(())
}

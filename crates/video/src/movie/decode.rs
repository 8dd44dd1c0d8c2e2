//! The pictures and the sound of a movie.

use std::io::{Seek, Write};

use psxkit_audio::xa;
use psxkit_files::Progress;
use psxkit_media::xa::SECTOR_DATA_SIZE;
use rayon::prelude::*;

use super::{Demuxer, Frame, Movie, Video};
use crate::bs::Bitstream;
use crate::{Error, Planes, Precision, Result};

/// About how many pixels each thread decodes while the batch before is handed on.
const BATCH_PIXELS: usize = 600_000;

/// A decoded frame.
pub struct Shown<'a, T> {
    /// Which of its video's frames it is, from 0.
    pub index: usize,
    /// Its picture. What damage has taken is filled from the frame before.
    pub planes: &'a Planes,
    /// What was made of that.
    pub rendered: T,
}

struct Slot<T> {
    planes: Planes,
    number: u32,
    /// How many macroblocks are its own.
    drawn: usize,
    is_sound: bool,
    /// `None` until all macroblocks are there.
    rendered: Option<T>,
}

/// Decodes one batch of frames on other threads while this one shows the batch before.
struct Pipeline<'a, T, R, S> {
    video: &'a Video,
    precision: Precision,
    render: R,
    show: S,
    decoded: Vec<Slot<T>>,
    /// Buffers to use again: new ones would cost more in page faults than the decoding does.
    spare: Vec<Planes>,
    last: Planes,
    index: usize,
    damaged: Vec<u32>,
}

impl<T: Send, E, R: Fn(&Planes) -> T + Sync, S: FnMut(Shown<T>) -> Result<(), E>> Pipeline<'_, T, R, S> {
    fn turn(&mut self, frames: Vec<Frame>) -> Result<(), E> {
        let (size, precision, render) = (self.video.size, self.precision, &self.render);
        let buffer = |frame| (frame, self.spare.pop().unwrap_or_else(|| Planes::new(size)));
        let jobs: Vec<_> = frames.into_iter().map(buffer).collect();
        let decode = |(frame, mut planes): (Frame, Planes)| {
            let walked = Bitstream::open(&frame.data).ok().map(|picture| planes.draw(&picture, precision));
            let drawn = walked.map_or(0, |walked| walked.macroblocks);
            let rendered = (drawn == size.macroblocks()).then(|| render(&planes));
            let is_sound = rendered.is_some() && walked.is_some_and(|walked| walked.ended);
            Slot { planes, number: frame.number, drawn, is_sound, rendered }
        };
        let ready = std::mem::take(&mut self.decoded);
        rayon::in_place_scope(|scope| {
            scope.spawn(|_| self.decoded = jobs.into_par_iter().map(decode).collect());
            for mut slot in ready {
                slot.planes.patch(slot.drawn, &self.last);
                let rendered = slot.rendered.unwrap_or_else(|| render(&slot.planes));
                (self.show)(Shown { index: self.index, planes: &slot.planes, rendered })?;
                self.damaged.extend((!slot.is_sound).then_some(slot.number));
                self.spare.push(std::mem::replace(&mut self.last, slot.planes));
                self.index += 1;
            }
            Ok(())
        })
    }
}

impl Movie {
    /// Decodes one of its videos. `render` runs on any thread, and `show` gets each frame in order.
    /// Returns the numbers of the frames that were damaged.
    pub fn pictures<T: Send, E: From<Error>>(
        &self,
        video: &Video,
        precision: Precision,
        progress: &dyn Progress,
        render: impl Fn(&Planes) -> T + Sync,
        show: impl FnMut(Shown<T>) -> Result<(), E>,
    ) -> Result<Vec<u32>, E> {
        let (decoded, spare, damaged) = Default::default();
        let last = Planes::new(video.size);
        let mut pipeline =
            Pipeline { video, precision, render, show, decoded, spare, last, index: 0, damaged };
        let batch = rayon::current_num_threads().min(16) * (BATCH_PIXELS / video.size.area()).clamp(1, 16);
        let (mut demuxer, mut frames) = (Demuxer::new(self.layout), Vec::new());
        let (mut done, total) = (0, self.sectors * self.layout.sector_bytes() as u64);
        self.each_sector(|sector| {
            frames.extend(demuxer.push(sector).filter(|frame| video.has(frame)));
            done += sector.len() as u64;
            if frames.len() < batch {
                return Ok(());
            }
            progress.advance("decoding", done, total).map_err(Error::from)?;
            pipeline.turn(std::mem::take(&mut frames))
        })?;
        frames.extend(demuxer.finish().filter(|frame| video.has(frame)));
        pipeline.turn(frames)?;
        pipeline.turn(Vec::new())?;
        Ok(pipeline.damaged)
    }

    /// Writes one of its sounds as a WAV file that keeps step with the pictures: silence stands in for
    /// sectors that are not where the stream's spacing has them. Returns how many those were.
    pub fn write_wav<E: From<Error>>(
        &self,
        sound: &xa::Stream,
        sink: impl Write + Seek,
        failed: impl Fn(psxkit_audio::Error) -> E,
    ) -> Result<u64, E> {
        let mut wav = xa::WavWriter::new(sink, sound.id.coding).map_err(&failed)?;
        let first_video = self.videos.iter().map(|video| video.arrivals[0].0).min().unwrap_or_default();
        // A spacing that suits no drive's speed says nothing of time.
        let suits =
            |&stride: &u64| [1, 2].map(|speed| xa::stride(sound.id.coding, speed) as u64).contains(&stride);
        let stride = sound.stride.filter(suits);
        // The next sector is on time if it comes before `due` and a spacing more.
        let (mut position, mut due, mut silent) = (0u64, first_video.min(sound.first) + 1, 0);
        self.each_sector(|sector| -> Result<(), E> {
            let ours = self.layout.split(sector).filter(|&(subheader, _)| sound.has(position, subheader));
            if let Some((_, data)) = ours {
                let lost = stride.map_or(0, |stride| position.saturating_sub(due) / stride);
                (0..lost).try_for_each(|_| wav.sector(&[0; SECTOR_DATA_SIZE])).map_err(&failed)?;
                wav.sector(data).map_err(&failed)?;
                silent += if position == sound.first { 0 } else { lost };
                due = position + stride.map_or(0, |stride| stride.div_ceil(2));
            }
            position += 1;
            Ok(())
        })?;
        wav.finish().map_err(failed)?;
        Ok(silent)
    }
}

//! Work on all cores, with its results in order.

use std::ops::Range;
use std::sync::mpsc;

use super::Job;
use crate::{Lba, Result, Sector};

/// Sectors in a piece of work.
pub const CHUNK: usize = 128;
/// These two bound the memory in use.
const MOST_THREADS: usize = 16;
const RESULTS_AHEAD: usize = 4;

/// Runs `work` for each of `0..count`, with a state for each thread, and gives `sink` the results in order.
pub fn run<State: Default, Done: Send>(
    count: usize,
    work: impl Fn(&mut State, usize) -> Result<Done> + Sync,
    mut sink: impl FnMut(usize, Done) -> Result<()>,
) -> Result<()> {
    let threads = std::thread::available_parallelism().map_or(1, usize::from).min(MOST_THREADS).min(count);
    std::thread::scope(|scope| {
        let work = &work;
        let start = |first: usize| {
            let (sender, receiver) = mpsc::sync_channel(RESULTS_AHEAD);
            scope.spawn(move || {
                let mut state = State::default();
                // Sending fails once the sink has given up.
                _ = (first..count)
                    .step_by(threads)
                    .try_for_each(|index| sender.send(work(&mut state, index)));
            });
            receiver
        };
        let receivers: Vec<_> = (0..threads).map(start).collect();
        // Receiving fails only after a panic, which the scope passes on.
        let results = (0..count).map_while(|index| Some((index, receivers[index % threads].recv().ok()?)));
        results.into_iter().try_for_each(|(index, done)| sink(index, done?))
    })
}

/// Reads the sectors of `ranges` in chunks, has `work` turn each into something, and gives that to `sink`
/// with the place of its range.
pub fn over_sectors<Done: Send>(
    job: &Job,
    ranges: &[Range<Lba>],
    work: impl Fn(Lba, Vec<Sector>) -> Done + Sync,
    mut sink: impl FnMut(usize, Done) -> Result<()>,
) -> Result<()> {
    let cut = |(place, range): (usize, &Range<Lba>)| {
        let end = range.end;
        range.clone().step_by(CHUNK).map(move |first| (place, first, CHUNK.min(end.abs_diff(first) as usize)))
    };
    let chunks: Vec<_> = ranges.iter().enumerate().flat_map(cut).collect();
    let (disc, total, mut done) = (job.disc, ranges.iter().map(Range::len).sum(), 0);
    let read = |(): &mut (), index: usize| {
        let (_, first, count) = chunks[index];
        let mut sectors = vec![Sector::default(); count];
        disc.read_sectors(first, &mut sectors)?;
        Ok(work(first, sectors))
    };
    run(chunks.len(), read, |index, result| {
        let (place, _, count) = chunks[index];
        done += count;
        sink(place, result)?;
        job.advance(done, total)
    })
}

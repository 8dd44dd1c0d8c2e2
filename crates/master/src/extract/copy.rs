//! One pass over the disc, on several threads.

use std::io::Write;
use std::num::NonZero;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::thread;

use psxkit_disc::sector::RAW_SIZE;
use psxkit_disc::{Disc, Lba, wave};
use psxkit_files::{OutputFolder, Progress};

use super::Options;
use super::plan::{Plan, Target};
use crate::contents::batches::{BATCH, Batch, pieces};
use crate::contents::damage::Damage;
use crate::contents::{Kind, Result, holds_form2};
use crate::residue::Recorder;

/// More would only wait for the host's disk.
const MOST_THREADS: usize = 8;

pub struct Pass<'a> {
    pub disc: &'a dyn Disc,
    pub folder: &'a OutputFolder,
    pub recorder: Option<&'a Recorder<'a>>,
    pub damage: &'a Damage,
    pub options: &'a Options,
    pub progress: &'a dyn Progress,
}

/// What became of a target.
pub enum Outcome {
    /// With this many bytes.
    Written(u64),
    /// It is not written, since it has Form 2 sectors and was taken for data.
    IsStream,
}

enum Job {
    Write(usize),
    Check(Range<Lba>),
}

/// What the threads share.
#[derive(Default)]
struct Tally {
    next_job: AtomicUsize,
    has_failed: AtomicBool,
    done: AtomicU64,
    total: u64,
}

impl Pass<'_> {
    /// Writes the targets that are not there yet. Gives their indexes and outcomes.
    pub fn run(&self, plan: &Plan) -> Result<Vec<(usize, Outcome)>> {
        let mut jobs = Vec::new();
        let mut checks = plan.rest.clone();
        for (index, Target { item, written, .. }) in plan.targets.iter().enumerate() {
            match written {
                None => jobs.push((item.lba, item.sectors(), Job::Write(index))),
                Some(_) if self.recorder.is_some() => checks.extend(item.runs()),
                Some(_) => {}
            }
        }
        let checks = checks.into_iter().flat_map(|range| pieces(range, BATCH));
        jobs.extend(checks.map(|range| (range.start, range.len() as u64, Job::Check(range))));
        jobs.sort_by_key(|&(lba, ..)| lba);
        let tally = Tally { total: jobs.iter().map(|(_, sectors, _)| sectors).sum(), ..Tally::default() };
        let work = || {
            let (mut batch, mut bytes, mut outcomes) = (Batch::default(), Vec::new(), Vec::new());
            while let Some((.., job)) = jobs.get(tally.next_job.fetch_add(1, Relaxed))
                && !tally.has_failed.load(Relaxed)
            {
                let result = match job {
                    Job::Check(range) => self.read(&mut batch, range.clone(), &tally),
                    Job::Write(index) => self
                        .write(&plan.targets[*index], &mut batch, &mut bytes, &tally)
                        .map(|outcome| outcomes.push((*index, outcome))),
                };
                result.inspect_err(|_| tally.has_failed.store(true, Relaxed))?;
            }
            Result::Ok(outcomes)
        };
        let threads = thread::available_parallelism().map_or(1, NonZero::get).min(MOST_THREADS);
        thread::scope(|scope| {
            let others: Vec<_> = (1..threads).map(|_| scope.spawn(work)).collect();
            let mut outcomes = work()?;
            for other in others {
                outcomes.extend(other.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?);
            }
            Ok(outcomes)
        })
    }

    fn read(&self, batch: &mut Batch, range: Range<Lba>, tally: &Tally) -> Result<()> {
        let done = tally.done.fetch_add(range.len() as u64, Relaxed) + range.len() as u64;
        self.progress.advance("Extracting", done * RAW_SIZE as u64, tally.total * RAW_SIZE as u64)?;
        batch.read(self.disc, range);
        match self.recorder {
            Some(recorder) => {
                self.damage.check_only(
                    self.disc.toc(),
                    batch,
                    recorder.record(batch.first, batch.sectors())?,
                );
            }
            None => self.damage.check(self.disc.toc(), batch),
        }
        Ok(())
    }

    fn write(
        &self,
        Target { item, host, .. }: &Target,
        batch: &mut Batch,
        bytes: &mut Vec<u8>,
        tally: &Tally,
    ) -> Result<Outcome> {
        let failure = |cause| self.folder.failure(host, &cause);
        let (mut file, mut size) = (self.folder.create(host)?, 0);
        if item.kind == Kind::Audio {
            let header = wave::header((item.sectors() * RAW_SIZE as u64) as u32);
            file.write_all(&header).map_err(failure)?;
            size += header.len();
        }
        for (range, data_size) in item.batches() {
            self.read(batch, range, tally)?;
            if item.kind == Kind::Data && item.is_in_tree && batch.sectors().iter().any(holds_form2) {
                return Ok(Outcome::IsStream);
            }
            bytes.clear();
            let shares = item.shares(batch.sectors(), data_size, self.options.raw_streams);
            shares.for_each(|share| bytes.extend_from_slice(share));
            file.write_all(bytes).map_err(failure)?;
            size += bytes.len();
        }
        file.commit()?;
        Ok(Outcome::Written(size as u64))
    }
}

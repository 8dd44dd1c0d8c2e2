//! Who does the jobs, and when: the caller at once, or a thread in batches.
//!
//! The canvas belongs to one side at a time. It goes to the thread with a full batch, and comes back
//! when someone wants to look at it. So a program that reads VRAM often never waits for the thread.

use std::sync::mpsc::{self, Receiver, Sender, SyncSender};
use std::sync::{Mutex, PoisonError};
use std::thread;

use super::canvas::{Canvas, Job};
use super::drawing::{Drawing, Instructions, Threading};
use super::{Primitive, Shape, scalar, vector};
use crate::gpu::vram::{MaskRule, Transfer};

/// The [`Job::weight`] that is done before a thread is started: a few milliseconds.
const WEIGHT_BEFORE_THREAD: u64 = 1 << 24;
/// The weight of a batch: far more than it takes to wake a thread.
const BATCH_WEIGHT: u64 = 1 << 20;
const TEST_BATCH_WEIGHT: u64 = 1 << 11;
/// The batches that may wait for the thread.
const QUEUE: usize = 8;

/// The owner of the canvas.
#[derive(Debug, Default)]
pub struct Painter {
    /// The lock is only there so that a shared reference can finish the jobs.
    state: Mutex<State>,
}

impl Painter {
    pub fn new(canvas: Canvas, drawing: Drawing) -> Self {
        Self { state: Mutex::new(State::new(canvas, drawing)) }
    }

    pub fn drawing(&self) -> Drawing {
        self.state.lock().unwrap_or_else(PoisonError::into_inner).drawing
    }

    pub fn set_drawing(&mut self, drawing: Drawing) {
        *self = Self::new(self.canvas().clone(), drawing);
    }

    /// The canvas, with all jobs done.
    #[inline]
    pub fn canvas(&mut self) -> &mut Canvas {
        self.state().finish()
    }

    /// Shows the canvas, with all jobs done.
    pub fn show<R>(&self, look: impl FnOnce(&Canvas) -> R) -> R {
        look(self.state.lock().unwrap_or_else(PoisonError::into_inner).finish())
    }

    /// Takes on a primitive none of whose texels lie under it, and returns the number of its pixels.
    #[inline(always)]
    pub(super) fn draw(&mut self, primitive: &Primitive) -> u32 {
        let state = self.state();
        let instructions = state.drawing.instructions;
        let pixels = if let Some(canvas) = state.unthreaded_canvas() {
            canvas.draw(primitive, instructions)
        } else {
            let pixels = match primitive.shape {
                Shape::Rectangle(_) => primitive.rows().count * primitive.bounds.width(),
                Shape::Triangle(_) if instructions == Instructions::Scalar => scalar::count_pixels(primitive),
                Shape::Triangle(_) => vector::count_pixels(instructions, primitive),
            };
            state.batch.jobs.push(Job::Draw(*primitive));
            pixels
        };
        state.weigh(&Job::Draw(*primitive));
        pixels
    }

    #[inline]
    pub(super) fn take(&mut self, job: Job) {
        self.state().take(job, &[]);
    }

    pub(super) fn upload(&mut self, transfer: Transfer, words: &[u32], rule: MaskRule) {
        self.state().take(Job::Upload { transfer, words: words.len(), rule }, words);
    }

    #[inline(always)]
    fn state(&mut self) -> &mut State {
        self.state.get_mut().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Clone for Painter {
    fn clone(&self) -> Self {
        Self::new(self.show(Canvas::clone), self.drawing())
    }
}

#[derive(Debug)]
struct State {
    drawing: Drawing,
    /// `None` while the thread has it.
    canvas: Option<Box<Canvas>>,
    thread: Option<Thread>,
    /// The jobs that follow all that the thread has been given. Empty if there is no thread.
    batch: Batch,
    /// The weight taken on since the last hand-over, and the weight that brings about the next.
    weight: u64,
    limit: u64,
}

impl Default for State {
    fn default() -> Self {
        Self::new(Canvas::default(), Drawing::default())
    }
}

impl State {
    fn new(canvas: Canvas, Drawing { instructions, threading }: Drawing) -> Self {
        Self {
            drawing: Drawing { instructions: instructions.min(Instructions::best()), threading },
            canvas: Some(Box::new(canvas)),
            thread: None,
            batch: Batch::default(),
            weight: 0,
            limit: match threading {
                Threading::Off => u64::MAX,
                Threading::Auto => WEIGHT_BEFORE_THREAD,
                Threading::Always => 0,
            },
        }
    }

    #[inline(always)]
    fn unthreaded_canvas(&mut self) -> Option<&mut Canvas> {
        if self.thread.is_none() { self.canvas.as_deref_mut() } else { None }
    }

    #[inline(always)]
    fn take(&mut self, job: Job, mut data: &[u32]) {
        let instructions = self.drawing.instructions;
        if let Some(canvas) = self.unthreaded_canvas() {
            canvas.work(&job, &mut data, instructions);
        } else {
            self.batch.jobs.push(job);
            self.batch.data.extend_from_slice(data);
        }
        self.weigh(&job);
    }

    #[inline(always)]
    fn weigh(&mut self, job: &Job) {
        self.weight += u64::from(job.weight());
        if self.weight > self.limit {
            self.hand_over();
        }
    }

    #[cold]
    fn hand_over(&mut self) {
        self.weight = 0;
        if let Some(thread) = &self.thread {
            let batch =
                std::mem::replace(&mut self.batch, thread.spare_batches.try_recv().unwrap_or_default());
            return thread.ask(Request::Work(batch, self.canvas.take()));
        }
        let always = self.drawing.threading == Threading::Always;
        if always || thread::available_parallelism().is_ok_and(|cores| cores.get() > 1) {
            self.thread = Thread::start(self.drawing.instructions);
        }
        self.limit = match self.thread {
            None => u64::MAX,
            Some(_) if always => TEST_BATCH_WEIGHT,
            Some(_) => BATCH_WEIGHT,
        };
    }

    #[inline]
    fn finish(&mut self) -> &mut Canvas {
        let thread = self.thread.as_ref();
        let canvas = self.canvas.get_or_insert_with(|| thread.and_then(Thread::recall).expect(LOST));
        if !self.batch.jobs.is_empty() {
            self.batch.work(canvas, self.drawing.instructions);
            self.weight = 0;
        }
        canvas
    }
}

/// Jobs in their order, and the words of the uploads among them.
#[derive(Debug, Default)]
struct Batch {
    jobs: Vec<Job>,
    data: Vec<u32>,
}

impl Batch {
    /// Does the jobs, and leaves the batch empty.
    fn work(&mut self, canvas: &mut Canvas, instructions: Instructions) {
        let mut data = &self.data[..];
        self.jobs.iter().for_each(|job| canvas.work(job, &mut data, instructions));
        self.jobs.clear();
        self.data.clear();
    }
}

const LOST: &str = "the drawing thread keeps the canvas until it is asked for it";

enum Request {
    /// The canvas comes with the first batch.
    Work(Batch, Option<Box<Canvas>>),
    GiveBack,
}

/// The channels to the drawing thread, which ends when they close.
#[derive(Debug)]
struct Thread {
    requests: SyncSender<Request>,
    spare_batches: Receiver<Batch>,
    canvases: Receiver<Option<Box<Canvas>>>,
}

impl Thread {
    fn start(instructions: Instructions) -> Option<Self> {
        let (requests, inbox) = mpsc::sync_channel(QUEUE);
        let (done, spare_batches) = mpsc::channel();
        let (give_back, canvases) = mpsc::channel();
        let serve = move || Self::serve(&inbox, &done, &give_back, instructions);
        thread::Builder::new().name("drawing".into()).spawn(serve).ok()?;
        Some(Self { requests, spare_batches, canvases })
    }

    fn serve(
        inbox: &Receiver<Request>,
        done: &Sender<Batch>,
        give_back: &Sender<Option<Box<Canvas>>>,
        instructions: Instructions,
    ) -> Option<()> {
        let mut canvas = None;
        loop {
            match inbox.recv().ok()? {
                Request::Work(mut batch, lent) => {
                    canvas = canvas.or(lent);
                    batch.work(canvas.as_mut()?, instructions);
                    done.send(batch).ok()?;
                }
                Request::GiveBack => give_back.send(canvas.take()).ok()?,
            }
        }
    }

    fn ask(&self, request: Request) {
        self.requests.send(request).expect(LOST);
    }

    #[cold]
    fn recall(&self) -> Option<Box<Canvas>> {
        self.ask(Request::GiveBack);
        self.canvases.recv().ok()?
    }
}

//! Playing a script to a console.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::path::PathBuf;
use std::sync::Arc;

use psxkit_console::sio0::{Controls, Socket};
use psxkit_disc::Disc;
use psxkit_target::{Error, Result};

use super::Script;
use super::script::Lid;
use crate::virtual_console::Effect;
use crate::{Attachment, Bench};

/// Sets the controllers before each frame, and changes discs. It leaves alone a controller that its
/// script never names.
#[derive(Debug, Default)]
pub struct Player {
    script: Script,
    discs: BTreeMap<PathBuf, Arc<dyn Disc>>,
    /// The frame of the run that is the script's frame 0, or `None` for the next to begin.
    origin: Option<u64>,
    /// The sockets whose controls were set in the last frame. At first any may be, by a snapshot.
    driven: [bool; Socket::COUNT],
}

impl Player {
    /// Plays `script` from the program's start. Its discs are opened now, so that a bad one is found at once.
    pub fn new(script: Script) -> Result<Self> {
        let mut discs = BTreeMap::new();
        for lid in script.lid.values().flatten() {
            if let Lid::CloseOn(path) = lid
                && let Entry::Vacant(entry) = discs.entry(path.clone())
            {
                entry.insert(psxkit_disc::open(path).map_err(|cause| Error::Failed(cause.to_string()))?);
            }
        }
        Ok(Self { script, discs, origin: Some(0), driven: [true; Socket::COUNT] })
    }

    /// Plays another script instead, whose frame 0 is the next frame to begin.
    pub fn switch_to(&mut self, script: Script) -> Result<()> {
        *self = Self { origin: None, driven: self.driven, ..Self::new(script)? };
        Ok(())
    }
}

impl Attachment for Player {
    fn on_frame(&mut self, bench: &mut Bench) -> Result<()> {
        if bench.resumes_frame {
            return Ok(());
        }
        let frame = bench.frame.saturating_sub(*self.origin.get_or_insert(bench.frame));
        for (socket, driven) in Socket::all().zip(&mut self.driven) {
            let controls = self.script.controls(socket, frame);
            if let Some(controls) = controls.or(driven.then(Controls::default)) {
                bench.set_controls(socket, controls);
            }
            *driven = controls.is_some();
        }
        for lid in self.script.lid.get(&frame).into_iter().flatten() {
            bench.affect(match lid {
                Lid::Open => Effect::OpenLid,
                Lid::CloseOn(path) => Effect::CloseLid(self.discs.get(path).cloned()),
            })?;
        }
        Ok(())
    }

    fn may_interrupt_from(&self, frame: u64) -> bool {
        let frame = self.origin.map_or(0, |origin| frame.saturating_sub(origin));
        self.script.lid.range(frame..).next().is_some()
    }
}

//! A whole script, laid out in time.

use std::collections::BTreeMap;
use std::path::{Component, Path, PathBuf};

use psxkit_console::sio0::{Controls, PadKind, Socket};
use psxkit_files::text::printable_path;
use psxkit_target::{Error, Result};

use super::parse::{self, Hold, Line};
use super::{Pads, words};

/// Room for hours of recorded play.
const LARGEST_SCRIPT: u64 = 32 << 20;

/// A hold begins or ends.
struct Edge {
    frame: u64,
    /// Where the hold stands in the script.
    order: u32,
    begins: bool,
    hold: Hold,
}

/// What happens to the CD drive.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Lid {
    Open,
    CloseOn(PathBuf),
}

/// What every controller does in every frame, and when the disc is changed.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Script {
    /// For each socket, the frames at which its controls change, in order.
    changes: [Vec<(u64, Controls)>; Socket::COUNT],
    pub(super) lid: BTreeMap<u64, Vec<Lid>>,
}

impl Script {
    /// Reads a script for these controllers from a file.
    pub fn open(path: &Path, pads: &Pads) -> Result<Self> {
        let text = psxkit_files::read_text(path, LARGEST_SCRIPT, "an input script")?;
        Self::parse(&text, &printable_path(path), psxkit_files::folder_of(path), pads)
    }

    /// Reads a script that messages call `name`, and whose discs are in `folder`.
    pub fn parse(text: &str, name: &str, folder: &Path, pads: &Pads) -> Result<Self> {
        let mut script = Self::default();
        let mut edges: [Vec<Edge>; Socket::COUNT] = Default::default();
        let mut order = 0..;
        for (line, number) in text.lines().zip(1..) {
            let refuse = |problem| Error::Failed(format!("{name}: line {number}: {problem}"));
            match parse::line(line, pads).map_err(refuse)? {
                Line::Nothing => {}
                Line::Eject(frame) => script.lid.entry(frame).or_default().push(Lid::Open),
                Line::Disc(frame, file) => {
                    let path = find_disc(folder, file).map_err(refuse)?;
                    script.lid.entry(frame).or_default().push(Lid::CloseOn(path));
                }
                Line::Holds(frames, holds) => {
                    for (hold, order) in holds.into_iter().zip(&mut order) {
                        let edges = &mut edges[hold.socket.index()];
                        edges.push(Edge { frame: *frames.start(), order, begins: true, hold });
                        edges.extend(frames.end().checked_add(1).map(|frame| Edge {
                            frame,
                            order,
                            begins: false,
                            hold,
                        }));
                    }
                }
            }
        }
        for (socket, edges) in Socket::all().zip(edges) {
            if let Some(kind) = pads.kind(socket) {
                script.changes[socket.index()] = sweep(kind, edges);
            }
        }
        Ok(script)
    }

    /// What the controller in `socket` does in `frame`, or `None` if the script never touches it.
    pub fn controls(&self, socket: Socket, frame: u64) -> Option<Controls> {
        let changes = &self.changes[socket.index()];
        let past = &changes[..changes.partition_point(|&(from, _)| from <= frame)];
        (!changes.is_empty()).then(|| past.last().map(|&(_, controls)| controls).unwrap_or_default())
    }
}

/// Works out the controls at each edge. Where holds of one control overlap, the last in the script counts.
fn sweep(kind: PadKind, mut edges: Vec<Edge>) -> Vec<(u64, Controls)> {
    edges.sort_unstable_by_key(|edge| edge.frame);
    let words = words::of(kind);
    let mut held = vec![BTreeMap::new(); words.len()];
    let at_frame = |edges: &[Edge]| {
        for Edge { order, begins, hold, .. } in edges {
            let holds = &mut held[usize::from(hold.word)];
            _ = if *begins { holds.insert(*order, hold.value) } else { holds.remove(order) };
        }
        let mut controls = Controls::default();
        for ((_, control), holds) in words.iter().zip(&held) {
            if let Some((_, &value)) = holds.last_key_value() {
                control.set(&mut controls, value);
            }
        }
        (edges[0].frame, controls)
    };
    edges.chunk_by(|a, b| a.frame == b.frame).map(at_frame).collect()
}

/// The file that a script names, which must lie in or below the script's `folder`.
fn find_disc(folder: &Path, name: &str) -> parse::Result<PathBuf> {
    let quoted = parse::quote(name);
    let outside =
        || format!("{quoted} is outside the script's folder; keep the script in or above its discs' folder");
    let relative = PathBuf::from(name.replace('\\', "/"));
    if !relative.components().all(|part| matches!(part, Component::Normal(_) | Component::CurDir)) {
        return Err(outside());
    }
    let resolve = |path: &Path| {
        path.canonicalize().map_err(|cause| {
            format!("cannot find {quoted} in {}: {cause}; check the name", printable_path(folder))
        })
    };
    let path = resolve(&folder.join(relative))?;
    if path.starts_with(resolve(folder)?) { Ok(path) } else { Err(outside()) }
}

//! What the page is given. `web/script/data.d.ts` mirrors this, and documents the fields.

use std::collections::HashMap;

use psxkit_files::text::{grouped, printable};
use serde::{Serialize, Serializer};

use crate::colours::Colour;
use crate::runs::Runs;

/// How many names the summary lists.
pub const LEADERS: usize = 7;
const LONGEST_NAME: usize = 200;

#[derive(Default, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Report {
    pub title: String,
    pub facts: Vec<String>,
    pub notes: Vec<String>,
    pub clock: u64,
    pub start: u64,
    pub end: u64,
    pub source: Source,
    pub verdict: Option<Verdict>,
    pub names: Names,
    pub meters: Vec<Meter>,
    pub leaders: Leaders,
    pub frames: Vec<Frame>,
    pub figures: Vec<Column>,
    pub tracks: Vec<Track>,
    pub lacks_addresses: bool,
    pub lanes: Vec<Lane>,
    pub stacks: Vec<Stack>,
    pub ticks: Vec<usize>,
    pub tick_cycles: u64,
    pub tables: Vec<Table>,
    pub screenshot: Option<Screenshot>,
    pub overdraw: Option<Overdraw>,
}

#[derive(Default, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Source {
    #[default]
    Profile,
    Samples,
    Capture,
}

#[derive(Serialize)]
pub struct Verdict {
    pub limit: u64,
    pub judged: u64,
    pub over: u64,
}

/// Untrusted text as one line of a readable length. A long one loses its middle.
pub fn tidy(text: &str) -> String {
    if text.len() <= LONGEST_NAME {
        return printable(text.as_bytes());
    }
    let head = &text[..text.floor_char_boundary(LONGEST_NAME / 2)];
    let tail = &text[text.ceil_char_boundary(text.len() - LONGEST_NAME / 2)..];
    printable(format!("{head}…{tail}").as_bytes())
}

/// `word` with a capital first letter.
pub fn capitalised(word: &str) -> String {
    let mut letters = word.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
}

/// The bytes that `value` takes in the page.
pub fn weight(value: &impl Serialize) -> usize {
    crate::page::json(value).len()
}

/// Names, each stored once.
#[derive(Default)]
pub struct Names {
    list: Vec<String>,
    indices: HashMap<String, usize>,
    bytes: usize,
}

impl Names {
    const MOST_BYTES: usize = 600_000;

    /// Ask for the names that matter most first: past the limit, all share one.
    pub fn index(&mut self, name: &str) -> usize {
        let is_kept = self.bytes < Self::MOST_BYTES || self.indices.contains_key(name);
        let name = if is_kept { name } else { "(name left out)" };
        if let Some(&index) = self.indices.get(name) {
            return index;
        }
        let text = tidy(name);
        self.bytes += weight(&text);
        self.indices.insert(name.to_owned(), self.list.len());
        self.list.push(text);
        self.list.len() - 1
    }
}

impl Serialize for Names {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.list.serialize(serializer)
    }
}

#[derive(Clone, Serialize)]
pub struct State {
    pub name: String,
    pub colour: Colour,
}

impl State {
    pub fn new(name: &str, colour: Colour) -> Self {
        Self { name: capitalised(name), colour }
    }
}

#[derive(Serialize)]
pub struct Meter {
    pub name: String,
    pub states: Vec<State>,
    pub cycles: Vec<u64>,
}

/// A name and its cycles.
pub type Leader = (usize, u64);

#[derive(Default, Serialize)]
pub struct Leaders {
    pub title: &'static str,
    pub top: Vec<Leader>,
}

#[derive(Default, Serialize)]
pub struct Frame {
    pub number: u64,
    pub start: u64,
    pub cycles: u64,
    pub budget: u64,
    pub work: u64,
    pub meters: Vec<Vec<u64>>,
    pub top: Vec<Leader>,
    pub figures: Vec<Cell>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Lane {
    pub name: String,
    pub states: Vec<State>,
    pub is_signal: bool,
    pub grain: u64,
    pub runs: Runs,
}

impl Lane {
    pub fn new(name: &str, states: Vec<State>, runs: Runs) -> Self {
        Self { name: capitalised(name), states, is_signal: false, grain: 1, runs }
    }

    /// Makes the largest lanes coarser until all fit in `bytes`, before Base64.
    pub fn fit(lanes: &mut [Lane], bytes: usize) {
        const FIRST_GRAIN: u64 = 64;
        while lanes.iter().map(|lane| lane.runs.bytes()).sum::<usize>() > bytes {
            let Some(lane) = lanes.iter_mut().max_by_key(|lane| lane.runs.bytes()) else { return };
            lane.grain = FIRST_GRAIN.max(4 * lane.grain);
            lane.runs = lane.runs.coarsened(lane.grain);
        }
    }
}

/// A start, a length, a name, and a value or -1.
pub type Span = (u64, u64, usize, i64);

#[derive(Serialize)]
pub struct Track {
    pub name: String,
    pub place: usize,
    pub rows: Vec<Vec<Span>>,
    pub idle: Vec<usize>,
}

/// The parent or -1, a name, the calls, its own cycles, and those with its callees for each state.
pub type Stack = (i64, usize, u64, u64, Vec<u64>);

/// How a column's cells are shown.
#[derive(Clone, Copy, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Format {
    Text,
    Code,
    Address,
    Count,
    Ratio,
    /// Cycles, as a time.
    Duration,
    /// Cycles, as a part of the first meter's busy time.
    Share,
    /// Cycles for each of the first meter's states, as a bar.
    Split,
    /// A cycle's number, as a link to the timeline.
    Time,
}

#[derive(Serialize)]
pub struct Column {
    pub name: String,
    pub kind: Format,
}

impl Column {
    pub fn new(name: &str, kind: Format) -> Self {
        Self { name: capitalised(name), kind }
    }
}

#[derive(Serialize)]
#[serde(untagged)]
pub enum Cell {
    Empty,
    Text(String),
    Number(u64),
    Ratio(f32),
    Split(Vec<u64>),
}

impl Cell {
    pub fn text(text: &str) -> Self {
        Self::Text(tidy(text))
    }
}

#[derive(Serialize)]
pub struct Table {
    pub name: &'static str,
    pub caption: String,
    pub columns: Vec<Column>,
    pub rows: Vec<Vec<Cell>>,
    #[serde(skip)]
    room: usize,
}

impl Table {
    /// An empty table that holds about `bytes` of rows.
    pub fn new(name: &'static str, caption: &str, columns: &[(&str, Format)], bytes: usize) -> Self {
        let columns = columns.iter().map(|&(name, kind)| Column::new(name, kind)).collect();
        Self { name, caption: caption.to_owned(), columns, rows: Vec::new(), room: bytes }
    }

    /// Adds a row, which is made only if there is room.
    pub fn push(&mut self, row: impl FnOnce() -> Vec<Cell>) {
        if self.room > 0 {
            let row = row();
            self.room = self.room.saturating_sub(weight(&row));
            self.rows.push(row);
        }
    }

    /// Says in the caption if fewer than `all` rows are here.
    pub fn out_of(mut self, all: usize, advice: &str) -> Self {
        if self.rows.len() < all {
            let [kept, all] = [self.rows.len(), all].map(|rows| grouped(rows as u64));
            self.caption += &format!(" These are the first {kept} of {all}; {advice}.");
        }
        self
    }
}

#[derive(Serialize)]
pub struct Screenshot {
    pub width: u32,
    pub height: u32,
    pub png: String,
}

#[derive(Serialize)]
pub struct Overdraw {
    pub caption: String,
    pub width: u32,
    pub height: u32,
    pub runs: Runs,
}

impl Overdraw {
    /// Of `counts`, row by row, of the rectangle at `corner` in VRAM. `when` says what drew there.
    pub fn new(when: &str, corner: [u32; 2], size: [u32; 2], counts: impl Iterator<Item = u32>) -> Self {
        let ([x, y], [width, height]) = (corner, size);
        let (mut runs, mut most) = (Runs::default(), 0);
        for count in counts.take(width as usize * height as usize) {
            most = most.max(count);
            runs.push((count as usize).min(Runs::STATES - 1), 1);
        }
        let caption = format!(
            "How often each pixel is drawn {when}: at most {most}×. This is {width}×{height} of VRAM, at ({x}, {y})."
        );
        Self { caption, width, height, runs }
    }
}

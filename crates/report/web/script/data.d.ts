// What the page is given. `src/model.rs` writes it. Times are CPU cycles, and a name that is a number
// is an index into `Report.names`.

interface Report {
  title: string;
  facts: string[];
  notes: string[];
  clock: number;
  start: number;
  end: number;
  source: "profile" | "samples" | "capture";
  /** How the frames did against a budget that the user set. */
  verdict: { limit: number; judged: number; over: number } | null;
  names: string[];
  meters: Meter[];
  leaders: Leaders;
  frames: Frame[];
  /** The headings of each frame's `figures`. */
  figures: Column[];
  tracks: Track[];
  /** Whether a capture has too many accesses for a track of their addresses. */
  lacksAddresses: boolean;
  lanes: Lane[];
  stacks: Stack[];
  /** For the start of every `tickCycles`: (a stack's index + 1) × the first meter's states + its state. */
  ticks: number[];
  tickCycles: number;
  tables: Table[];
  screenshot: Screenshot | null;
  overdraw: Overdraw | null;
}

/** Something that a chip or bus does. The first of a list is idling. */
interface State {
  name: string;
  colour: string;
}

/** How one chip or bus spends its time. */
interface Meter {
  name: string;
  states: State[];
  cycles: number[];
}

type Leader = [name: number, cycles: number];

/** Who takes most of the first meter's busy time. */
interface Leaders {
  title: string;
  top: Leader[];
}

interface Frame {
  number: number;
  start: number;
  cycles: number;
  /** The length of a whole video frame, or 0 for a part of unknown length. */
  budget: number;
  /** What the busiest chip needed, with work that began in earlier frames. */
  work: number;
  /** For each meter, the cycles in each state. Unused states may be missing from the end. */
  meters: number[][];
  top: Leader[];
  figures: number[];
}

/** A state for each cycle. */
interface Lane {
  name: string;
  states: State[];
  isSignal: boolean;
  /** Within each stretch of this many cycles, the states' amounts are known but not their order. */
  grain: number;
  runs: string;
}

/** `value` is -1 where there is none. */
type Span = [start: number, cycles: number, name: number, value: number];

/** Named spans, in rows that are each in order of time. */
interface Track {
  name: string;
  /** How many lanes come before it. */
  place: number;
  rows: Span[][];
  /** The names that are drawn as idling. */
  idle: number[];
}

/** `parent` is -1 at the top. `total` follows the first meter's states. */
type Stack = [parent: number, name: number, calls: number, own: number, total: number[]];

interface Column {
  name: string;
  kind: "text" | "code" | "address" | "count" | "ratio" | "duration" | "share" | "split" | "time" | "frame";
}

type Cell = string | number | number[] | null;

interface Table {
  name: string;
  caption: string;
  columns: Column[];
  rows: Cell[][];
}

interface Screenshot {
  width: number;
  height: number;
  png: string;
}

interface Overdraw {
  caption: string;
  width: number;
  height: number;
  /** Row by row, each pixel's count as its state. */
  runs: string;
}

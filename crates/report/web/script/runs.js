// A state for each position, as `src/runs.rs` packs it: Base64 of LEB128 numbers, each a run's
// length times 32 plus its state.

import { search } from "#report";

const STATES = 32;

export class Runs {
  /** @param {string} packed @param {number} start @param {number} grain see `Lane.grain` */
  constructor(packed, start = 0, grain = 1) {
    const bytes = atob(packed);
    const states = new Uint8Array(bytes.length);
    const ends = new Float64Array(bytes.length);
    let [length, end, value, scale] = [0, start, 0, 1];
    for (let index = 0; index < bytes.length; index++) {
      const byte = bytes.charCodeAt(index);
      value += (byte & 0x7f) * scale;
      scale *= 0x80;
      if (byte & 0x80) continue;
      end += Math.floor(value / STATES);
      states[length] = value % STATES;
      ends[length++] = end;
      value = 0;
      scale = 1;
    }
    this.start = start;
    this.grain = grain;
    this.states = states.subarray(0, length);
    this.ends = ends.subarray(0, length);
  }

  /** The index of the run that holds `position`. @param {number} position */
  indexAt(position) {
    return search(this.ends.length, (index) => this.ends[index] > position);
  }

  /** @param {number} index */
  startOf(index) {
    return index > 0 ? this.ends[index - 1] : this.start;
  }

  /** How much of each state there is in the grains that a range touches. @param {number} from @param {number} to */
  tally(from, to) {
    const { start, grain, states, ends } = this;
    const first = start + Math.floor((from - start) / grain) * grain;
    const last = start + Math.ceil((to - start) / grain) * grain;
    const amounts = new Float64Array(STATES);
    for (let index = this.indexAt(first), at = first; at < last && index < ends.length; index++) {
      const end = Math.min(ends[index], last);
      amounts[states[index]] += end - at;
      at = end;
    }
    return amounts;
  }
}

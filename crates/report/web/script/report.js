// The report's data, and which frame of it the reader has picked.

/** @type {Report} */
export const report = JSON.parse(document.getElementById("data")?.textContent ?? "");

export const isSampled = report.source === "samples";

/** @type {((frame: Frame | null) => void)[]} */
const followers = [];

/** The picked frame, or null for all. @type {Frame | null} */
export let picked = null;

/** @param {Frame | null} frame */
export function pick(frame) {
  picked = frame;
  for (const follower of followers) follower(frame);
}

/** Calls `follower` now and after each pick. @param {(frame: Frame | null) => void} follower */
export function followPick(follower) {
  followers.push(follower);
  follower(picked);
}

/** Picks the frame that is `steps` after the picked one. @param {number} steps */
export function pickNext(steps) {
  const { frames } = report;
  const index = picked ? frames.indexOf(picked) + steps : steps > 0 ? 0 : frames.length - 1;
  pick(frames[Math.max(0, Math.min(frames.length - 1, index))]);
}

/** @param {Frame} frame */
export function isLate(frame) {
  return frame.budget > 0 && frame.work > (report.verdict?.limit ?? frame.budget);
}

/** The frames from the least work to the most. */
export const byWork = report.frames.toSorted((a, b) => a.work - b.work);

/** @param {Iterable<number>} numbers */
export function sum(numbers) {
  let total = 0;
  for (const number of numbers) total += number;
  return total;
}

/** The cycles in all states but idling. @param {number[]} cycles */
export function busy(cycles) {
  return sum(cycles) - cycles[0];
}

/**
 * The first index below `length` at which `isPast` holds, which must hold from there on.
 * @param {number} length
 * @param {(index: number) => boolean} isPast
 */
export function search(length, isPast) {
  let [low, high] = [0, length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (isPast(middle)) high = middle;
    else low = middle + 1;
  }
  return low;
}

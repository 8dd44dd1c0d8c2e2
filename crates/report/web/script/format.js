// Numbers as people read them.

import { report } from "#report";

const UNITS = ["s", "ms", "µs", "ns"];
const whole = new Intl.NumberFormat("en", { maximumFractionDigits: 0 });

/** @param {number} number */
export function count(number) {
  return whole.format(number);
}

/** @param {number} number @param {string} noun */
export function counted(number, noun) {
  return `${count(number)} ${noun}${Math.round(number) === 1 ? "" : "s"}`;
}

/** Never rounded to none or to all. @param {number} part @param {number} all */
export function percent(part, all) {
  const value = all > 0 ? (100 * part) / all : 0;
  if (value > 0 && value < 0.1) return "<0.1%";
  if (value > 99.9 && value < 100) return ">99.9%";
  return `${value.toFixed(value % 100 !== 0 && (value < 9.95 || value >= 99.5) ? 1 : 0)}%`;
}

/** To three figures. @param {number} cycles */
export function duration(cycles) {
  if (cycles === 0) return "0 ms";
  const seconds = cycles / report.clock;
  const unit = Math.max(0, Math.min(UNITS.length - 1, Math.ceil(-Math.log10(seconds) / 3)));
  const value = seconds * 1000 ** unit;
  return `${value >= 99.95 ? count(value) : value.toPrecision(3)}\u00a0${UNITS[unit]}`;
}

/** @param {number} value */
export function hex(value) {
  return value.toString(16).toUpperCase().padStart(8, "0");
}

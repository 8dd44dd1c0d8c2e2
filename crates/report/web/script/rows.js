// The timeline's rows: how each kind is painted, and what it says of the view or the cursor.

import { key } from "#dom";
import { count, counted, duration, hex, percent } from "#format";
import { report, search, sum } from "#report";
import { Runs } from "#runs";
import { colour, paintColumn, tint } from "#theme";
import { view } from "#view";

/**
 * @typedef {object} Row
 * @property {string} name
 * @property {number} height
 * @property {import("#theme").Painter} paint
 * @property {(pixel: number) => (Node | string)[]} describe given the cycles in a pixel
 */

const SPAN_HEIGHT = 17;
const NARROWEST_LABEL = 24;

/** @param {number} time @param {number} width */
function xOf(time, width) {
  return Math.max(0, Math.min(width, ((time - view.from) / view.span) * width));
}

/** Calls `paint` with the tally of each pixel. @param {Runs} runs @param {number} width @param {(x: number, amounts: Float64Array) => void} paint */
function eachPixel(runs, width, paint) {
  const pixel = view.span / width;
  for (let x = 0; x < width; x++) {
    const from = Math.floor(view.from + x * pixel);
    paint(x, runs.tally(from, Math.max(from + 1, Math.floor(view.from + (x + 1) * pixel))));
  }
}

/** Text, cut to a box. @param {CanvasRenderingContext2D} pen @param {string} text @param {number} left @param {number} right @param {number} y */
function label(pen, text, left, right, y) {
  const room = right - left - 7;
  const fits = search(text.length + 1, (length) => pen.measureText(text.slice(0, length)).width > room) - 1;
  if (fits === text.length) pen.fillText(text, left + 4, y);
  else if (fits > 3) pen.fillText(`${text.slice(0, fits - 2)}…`, left + 4, y);
}

/** @param {Lane} lane @param {Runs} runs @returns {import("#theme").Painter} */
function busPainter({ states }, runs) {
  return (pen, width, height) => {
    eachPixel(runs, width, (x, amounts) => paintColumn(pen, states, amounts, sum(amounts), [x, 1, height]));
    if (runs.grain > 1) return;
    pen.fillStyle = colour("on-colour");
    for (let x = 0; x < width; x += NARROWEST_LABEL) {
      const index = runs.indexAt(view.from + (x / width) * view.span);
      if (!runs.states[index]) continue;
      const [left, right] = [xOf(runs.startOf(index), width), xOf(runs.ends[index], width)];
      if (right - left > NARROWEST_LABEL)
        label(pen, states[runs.states[index]].name, left, right, height / 2);
      x = Math.max(x, right - NARROWEST_LABEL + 1);
    }
  };
}

/** @param {Runs} runs @returns {import("#theme").Painter} */
function signalPainter(runs) {
  return (pen, width, height) => {
    let wasHigh = false;
    pen.fillStyle = colour("blue");
    eachPixel(runs, width, (x, [low, high]) => {
      const hasEdge = (low > 0 && high > 0) || (x > 0 && high > 0 !== wasHigh);
      if (hasEdge) pen.fillRect(x, 0, 1, height);
      else pen.fillRect(x, high ? 0 : height - 2, 1, 2);
      wasHigh = high > 0;
    });
  };
}

/** @param {Lane} lane @returns {Row} */
export function laneRow(lane) {
  const runs = new Runs(lane.runs, report.start, lane.grain);
  const shares = (/** @type {number} */ from, /** @type {number} */ to) => {
    const amounts = runs.tally(from, to);
    const used = lane.states.map((_, state) => state).filter((state) => state > 0 && amounts[state] > 0);
    if (used.length === 0) return [lane.states[0].name];
    used.sort((a, b) => amounts[b] - amounts[a]);
    return used.map((state) => key(lane.states[state], percent(amounts[state], sum(amounts))));
  };
  const describe = (/** @type {number} */ pixel) => {
    const { cursor } = view;
    if (cursor === null) return shares(view.from, view.to);
    const index = runs.indexAt(cursor);
    const cycles = runs.ends[index] - runs.startOf(index);
    if (lane.grain > 1 || cycles < pixel) return shares(cursor, cursor + pixel);
    return [key(lane.states[runs.states[index]], `${counted(cycles, "cycle")} · ${duration(cycles)}`)];
  };
  const paint = lane.isSignal ? signalPainter(runs) : busPainter(lane, runs);
  return { name: lane.name, height: lane.isSignal ? 14 : lane.states.length > 2 ? 34 : 20, paint, describe };
}

/** @param {Span} span */
function spanText([, , name, value]) {
  return value < 0 ? report.names[name] : `${hex(value)} ${report.names[name]}`.trim();
}

/** The first span that ends after `time`. @param {Span[]} spans @param {number} time */
function firstAfter(spans, time) {
  return search(spans.length, (index) => spans[index][0] + spans[index][1] > time);
}

/** @param {Track} track @returns {Row} */
export function trackRow(track) {
  const idle = new Set(track.idle);
  /** @type {import("#theme").Painter} */
  const paint = (pen, width) => {
    track.rows.forEach((spans, row) => {
      let painted = 0;
      for (let index = firstAfter(spans, view.from); spans[index]?.[0] < view.to; index++) {
        const [start, cycles, name] = spans[index];
        const [left, right] = [xOf(start, width), xOf(start + cycles, width)];
        if (right <= painted) continue;
        const across = right - left > 3 ? right - left - 1 : Math.max(1, right - left);
        const x = Math.floor(left);
        painted = x + across;
        pen.fillStyle = colour(idle.has(name) ? "line" : tint(name));
        pen.fillRect(x, row * SPAN_HEIGHT, Math.round(across), SPAN_HEIGHT - 1);
        if (across < NARROWEST_LABEL) continue;
        pen.fillStyle = colour("text");
        label(pen, spanText(spans[index]), left, right, (row + 0.5) * SPAN_HEIGHT);
      }
    });
  };
  const describe = () => {
    const { cursor } = view;
    if (cursor === null) return idle.size > 0 ? ["Grey functions mostly wait"] : [];
    const under = track.rows
      .map((spans) => spans[firstAfter(spans, cursor)])
      .filter((span) => span?.[0] <= cursor);
    const last = under.pop();
    if (!last) return [];
    const callers = under.reverse().map((span) => ` ‹ ${spanText(span)}`);
    return [`${spanText(last)} (${counted(last[1], "cycle")} · ${duration(last[1])})${callers.join("")}`];
  };
  return { name: track.name, height: track.rows.length * SPAN_HEIGHT, paint, describe };
}

/** Cycles, and where the video frames begin. @type {import("#theme").Painter} */
export function paintRuler(pen, width, height) {
  const least = Math.max(1, (view.span / width) * (pen.measureText(count(view.to)).width + 40));
  const power = 10 ** Math.floor(Math.log10(least));
  const stride = power * ([1, 2, 5].find((factor) => factor * power >= least) ?? 10);
  pen.fillStyle = colour("faint");
  for (let tick = Math.ceil(view.from / stride) * stride; tick < view.to; tick += stride) {
    pen.fillRect(Math.floor(xOf(tick, width)), height - 14, 1, 14);
    const [text, x] = [count(Math.abs(tick)), xOf(tick, width) + 4];
    if (x + pen.measureText(text).width <= width) pen.fillText(text, x, height - 7);
  }
  for (const frame of report.frames) {
    const [left, right] = [xOf(frame.start, width), xOf(frame.start + frame.cycles, width)];
    if (right - left < 3) continue;
    pen.fillStyle = colour("idle");
    pen.fillRect(left, 0, right - left - 1, 16);
    pen.fillStyle = colour("text");
    label(pen, `${right - left > 80 ? "Frame " : ""}${frame.number}`, left, right, 8.5);
  }
}

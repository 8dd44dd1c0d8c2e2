// The flame graph: callers above what they call, each as wide as its cycles.

import { bar, busyFirst, hint, key, make, onKeys, section } from "#dom";
import { count, counted, duration, percent } from "#format";
import { busy, followPick, isSampled, report, sum } from "#report";
import { tint } from "#theme";

const ROW_HEIGHT = 24;
/** Narrower and deeper boxes appear after zooming in. */
const NARROWEST_SHARE = 0.002;
const MOST_ROWS = 40;
const FEWEST_TICKS = 20;

/**
 * @typedef {object} Call
 * @property {Call | null} parent
 * @property {Call[]} children
 * @property {string} name
 * @property {string} colour
 * @property {number} calls
 * @property {number} own
 * @property {number[]} total
 */

/** @typedef {{ call: Call, row: number, left: number, width: number }} Box */
/** @typedef {(cycles: number[]) => number} Measure */

/** The whole run's tree: the root, then a call for each of `report.stacks`. @returns {Call[]} */
function allCalls() {
  const total = report.meters[0].cycles;
  /** @type {Call[]} */
  const made = [{ parent: null, children: [], name: "Whole run", colour: "idle", calls: 0, own: 0, total }];
  for (const [index, name, calls, own, total] of report.stacks) {
    const parent = made[index + 1];
    const call = { parent, children: [], name: report.names[name], colour: tint(name), calls, own, total };
    parent.children.push(call);
    made.push(call);
  }
  return made;
}

/** One frame's tree, estimated from ticks. Null if it has too few. @param {Frame} frame */
function frameTree(frame) {
  const { tickCycles } = report;
  const [from, to] = [frame.start, frame.start + frame.cycles].map((time) => Math.ceil(time / tickCycles));
  const ticks = report.ticks.slice(from, to);
  if (ticks.length < FEWEST_TICKS) return null;
  const states = report.meters[0].states.length;
  const calls = allCalls();
  for (const call of calls) Object.assign(call, { calls: 0, own: 0, total: call.total.map(() => 0) });
  calls[0].name = `Frame ${frame.number}`;
  for (const tick of ticks) {
    const innermost = calls[Math.floor(tick / states)];
    innermost.own += tickCycles;
    for (let call = /** @type {Call | null} */ (innermost); call; call = call.parent) {
      call.total[tick % states] += tickCycles;
    }
  }
  return calls[0];
}

/** The zoomed call with its nearest callers and what it calls. @param {Call} zoomed @param {Measure} measure */
function layOut(zoomed, measure) {
  const callers = [];
  for (let call = zoomed.parent; call && callers.length < MOST_ROWS; call = call.parent)
    callers.unshift(call);
  /** @type {Box[]} */
  const boxes = callers.map((call, row) => ({ call, row, left: 0, width: 1 }));
  const all = measure(zoomed.total);
  const place = (/** @type {Box} */ box) => {
    boxes.push(box);
    if (box.row >= callers.length + MOST_ROWS) return;
    let { left } = box;
    for (const call of box.call.children.toSorted((a, b) => measure(b.total) - measure(a.total))) {
      const width = measure(call.total) / all;
      if (!(width >= NARROWEST_SHARE)) break;
      place({ call, row: box.row + 1, left, width });
      left += width;
    }
  };
  place({ call: zoomed, row: callers.length, left: 0, width: 1 });
  return boxes;
}

/** @param {Call} call */
function describe({ name, total, own, calls }) {
  const { states } = report.meters[0];
  const all = sum(total);
  const facts = [`${counted(all, "cycle")} (${duration(all)})`];
  if (own > 0) facts.push(`${count(own)} in itself`);
  if (calls > 0) facts.push(counted(calls, "call"));
  const used = isSampled ? [] : busyFirst(states).filter((state) => total[state] > 0);
  const keys = used.map((state) => key(states[state], percent(total[state], all)));
  return [make("code", {}, name), make("span", {}, facts.join(", ")), ...keys];
}

export function flameGraph() {
  const { states, cycles } = report.meters[0];
  const used = busyFirst(states).filter((state) => cycles[state] > 0);
  /** @type {{ name: string, states: number[], measure: Measure }[]} */
  const choices = [
    { name: "Busy time", states: used.filter(Boolean), measure: busy },
    { name: "All time", states: used, measure: sum },
    ...used.map((state) => ({
      name: states[state].name,
      states: [state],
      measure: (/** @type {number[]} */ total) => total[state],
    })),
  ];
  const select = make("select", {}, ...choices.map(({ name }) => make("option", {}, name)));
  const graph = make("div", { class: "flame", role: "group", "aria-label": "Call stacks" });
  const readout = make("p", { class: "legend detail" });
  const [wholeRun] = allCalls();
  const scope = make("span", { class: "readout" });
  let root = wholeRun;
  let current = root;
  /** In the order of the layout. @type {Map<Call, Box & { element: HTMLElement }>} */
  const shown = new Map();

  /** One box at a time takes the Tab key's stop. @param {Call} call */
  const makeCurrent = (call) => {
    shown.get(current)?.element.setAttribute("tabindex", "-1");
    shown.get(call)?.element.setAttribute("tabindex", "0");
    current = call;
    readout.replaceChildren(...describe(call));
  };
  const focus = (/** @type {Call | null | undefined} */ call) => call && shown.get(call)?.element.focus();

  const zoom = (/** @type {Call} */ zoomed) => {
    const choice = choices[select.selectedIndex];
    const boxes = layOut(zoomed, choice.measure);
    shown.clear();
    for (const box of boxes) {
      const { call, row, left, width } = box;
      const amount = choice.measure(call.total);
      const text = `${call.name} · ${percent(amount, choice.measure(root.total))}`;
      const place = `top: ${row * ROW_HEIGHT}px; left: ${100 * left}%; width: ${100 * width}%`;
      const style = `${place}; background: var(--${call.colour})`;
      const measured = call.total.map((part, state) => (choice.states.includes(state) ? part : 0));
      const attributes = { type: "button", tabindex: "-1", title: text, style };
      const element = make("button", attributes, make("span", {}, text), bar(states, measured, amount));
      element.addEventListener("click", () => {
        zoom(call);
        focus(call);
      });
      element.addEventListener("focus", () => makeCurrent(call));
      element.addEventListener("pointerenter", () => readout.replaceChildren(...describe(call)));
      shown.set(call, { ...box, element });
    }
    graph.replaceChildren(...[...shown.values()].map((box) => box.element));
    graph.style.height = `${(Math.max(...boxes.map((box) => box.row)) + 1) * ROW_HEIGHT}px`;
    makeCurrent(zoomed);
  };

  const sideways = (/** @type {number} */ steps) => {
    const row = [...shown.values()].filter((box) => box.row === shown.get(current)?.row);
    focus(row[row.findIndex((box) => box.call === current) + steps]?.call);
  };
  onKeys(graph, {
    ArrowUp: () => focus(current.parent),
    ArrowDown: () => focus([...shown.keys()].find((call) => call.parent === current)),
    ArrowLeft: () => sideways(-1),
    ArrowRight: () => sideways(1),
    Escape: () => {
      zoom(root);
      focus(root);
    },
  });
  select.addEventListener("change", () => zoom(root));
  followPick((frame) => {
    root = (frame && frameTree(frame)) ?? wholeRun;
    const estimate = `Estimated from a sample every ${count(report.tickCycles)} cycles`;
    scope.replaceChildren(root !== wholeRun ? estimate : frame ? "Too long a run for one frame's graph" : "");
    zoom(root);
  });

  const controls = isSampled ? [] : [scope, make("label", {}, "Width shows ", select)];
  const help = hint(
    "Callers are above what they call. Click or [Enter] zooms in, the arrow keys move, and [Esc] zooms out.",
  );
  return section("flame", "Flame graph", controls, graph, readout, help);
}

// The answer: where the time goes, in the whole run or the picked frame.

import { bar, busyFirst, button, key, make } from "#dom";
import { count, counted, duration, percent } from "#format";
import { busy, byWork, followPick, isLate, isSampled, pick, report, sum } from "#report";

/** @typedef {Meter & { all: number, busy: number }} Reading */

/** @param {Frame | null} frame @returns {Reading[]} */
function readings(frame) {
  return report.meters.map((meter, index) => {
    const cycles = frame ? frame.meters[index] : meter.cycles;
    return { ...meter, cycles, all: sum(cycles), busy: busy(cycles) };
  });
}

/** The cycles that the shares are turned into times of, and what to call them. @param {Frame | null} frame */
function yardstick(frame) {
  if (frame) {
    const isPart = frame.cycles < 0.95 * frame.budget || frame.budget === 0;
    return { cycles: frame.cycles, name: `${isPart ? "this part of " : ""}frame ${frame.number}` };
  }
  const budgets = report.frames.map((each) => each.budget).filter(Boolean);
  // A capture is a few frames long, and its first and last are cut: their average would mislead.
  if (report.source === "capture" || budgets.length === 0) {
    return { cycles: report.end - report.start, name: "the time" };
  }
  return { cycles: budgets.sort((a, b) => a - b)[budgets.length >> 1], name: "an average frame" };
}

/** @param {Reading} meter */
function share(meter) {
  return meter.busy / (meter.all || 1);
}

/** @param {Reading[]} meters */
function busiestOf(meters) {
  return meters.reduce((a, b) => (share(b) > share(a) ? b : a));
}

/** "Sub bus" loses its capital, and "CPU" keeps them. @param {string} name */
function inSentence(name) {
  return name.replace(/^[A-Z](?=[a-z])/, (letter) => letter.toLowerCase());
}

/** @param {Reading[]} meters @param {Frame | null} frame */
function headline(meters, frame) {
  if (isSampled) {
    const [leader] = report.leaders.top;
    if (!leader) return "No samples were taken.";
    return `${report.names[leader[0]]} has most samples: ${percent(leader[1], meters[0].all)}.`;
  }
  const busiest = busiestOf(meters);
  const { cycles, name } = yardstick(frame);
  if (busiest.busy === 0) return `Nothing is at work in ${frame ? name : "this time"}.`;

  const times = `${duration(share(busiest) * cycles)} of ${duration(cycles)}`;
  return `The ${inSentence(busiest.name)} is busy for ${percent(busiest.busy, busiest.all)} of ${name}: ${times}.`;
}

/** @param {Reading} meter @param {Leader[]} top @returns {(Node | string)[]} */
function causes(meter, top) {
  if (isSampled || meter.busy === 0 || meter.cycles.length <= 2) return [];
  const most = meter.cycles.indexOf(Math.max(...meter.cycles.slice(1)), 1);
  const lead = `The ${inSentence(meter.name)}'s largest cost is `;
  const name = make("b", {}, inSentence(meter.states[most].name));
  const cause = [lead, name, ` (${percent(meter.cycles[most], meter.busy)})`];
  if (top.length === 0) return [...cause, ". "];
  const [leader, cycles] = top[0];
  return [
    ...cause,
    ", and ",
    make("code", {}, report.names[leader]),
    ` takes ${percent(cycles, meter.busy)}. `,
  ];
}

/** @param {Frame | null} frame @returns {(Node | string)[]} */
function verdict(frame) {
  const warning = (/** @type {string} */ text) => make("b", { class: "late" }, text);
  const budget = report.verdict ? `the budget of ${duration(report.verdict.limit)}` : "one video frame";
  if (frame)
    return isLate(frame) ? [warning(`Its work took ${duration(frame.work)}, more than ${budget}.`)] : [];
  const slowest = byWork.at(-1);
  if (!slowest || byWork.length < 2) return [];
  const link = button(`frame ${slowest.number}`, () => pick(slowest), { class: "link" });
  const length = slowest.work < slowest.cycles ? ` in ${duration(slowest.cycles)}` : "";
  const tail = ["The busiest is ", link, `, with ${duration(slowest.work)} of work${length}.`];
  const { over, judged } = report.verdict ?? { over: byWork.filter(isLate).length, judged: byWork.length };
  if (over === 0)
    return report.verdict ? [`All ${count(judged)} judged frames keep to ${budget}. `, ...tail] : tail;
  return [
    warning(`In ${count(over)} of ${counted(judged, "frame")}, work takes more than ${budget}.`),
    " ",
    ...tail,
  ];
}

/** @param {Reading} meter @param {number} cycles of the yardstick */
function meterRow(meter, cycles) {
  const { states, all } = meter;
  const used = busyFirst(states).filter((index) => meter.cycles[index] > 0);
  const amount = `${percent(meter.busy, all)} · ${duration(share(meter) * cycles)}`;
  const keys = used.map((index) => key(states[index], percent(meter.cycles[index], all)));
  return make(
    "div",
    { class: "meter" },
    make("h3", {}, meter.name, make("span", {}, amount)),
    bar(states, meter.cycles, all),
    make("p", { class: "legend" }, ...keys),
  );
}

/** @param {Leader[]} top @param {number} all */
function leaderList(top, all) {
  const rows = top.map(([name, cycles]) => {
    const label = make("code", { title: report.names[name] }, report.names[name]);
    const style = `--share: ${(100 * cycles) / all}%`;
    return make("li", { style }, label, make("b", {}, percent(cycles, all)));
  });
  const title = make(
    "h3",
    {},
    report.leaders.title,
    make("span", {}, isSampled ? "of the samples" : "of the busy time"),
  );
  return make("div", { class: "leaders" }, title, make("ol", {}, ...rows));
}

/** The picked frame's figures, or their averages. @param {Frame | null} frame */
function figureList(frame) {
  const whole = report.frames.filter((each) => each.budget > 0);
  const frames = frame ? [frame] : whole;
  const entries = report.figures.flatMap(({ name, kind }, index) => {
    const mean = sum(frames.map((each) => each.figures[index])) / frames.length;
    if (!(mean >= 0.05)) return [];
    const number = mean < 10 && mean % 1 !== 0 ? mean.toFixed(1) : count(mean);
    const text = kind === "ratio" ? `${mean.toFixed(2)}×` : number;
    return [make("span", { class: "key" }, `${name} `, make("b", {}, text))];
  });
  const label = entries.length > 0 ? [frame ? "In this frame:" : "In an average frame:"] : [];
  return make("p", { class: "legend figures" }, ...label, ...entries);
}

export function summary() {
  const answer = make("div", { "aria-live": "polite" });
  const details = make("div");
  followPick((frame) => {
    const meters = readings(frame);
    const busiest = busiestOf(meters);
    const top = frame ? frame.top : report.leaders.top;
    answer.replaceChildren(
      make("h2", {}, headline(meters, frame)),
      make("p", {}, ...(busiest === meters[0] ? [] : causes(busiest, [])), ...causes(meters[0], top)),
      make("p", {}, ...verdict(frame)),
    );
    const { cycles } = yardstick(frame);
    const rows = isSampled ? [] : [make("div", {}, ...meters.map((meter) => meterRow(meter, cycles)))];
    const leaders = top.length > 0 ? [leaderList(top, meters[0].busy)] : [];
    details.replaceChildren(make("div", { class: "columns" }, ...rows, ...leaders), figureList(frame));
  });
  const notes = make("ul", { class: "notes" }, ...report.notes.map((note) => make("li", {}, note)));
  return make("section", { id: "summary", "aria-label": "Summary" }, answer, details, notes);
}

// Picking a frame: a chart with a column for each, and buttons.

import { button, hint, iconButton, make, onKeys, section } from "#dom";
import { duration, percent } from "#format";
import { busy, byWork, followPick, isLate, pick, picked, pickNext, report } from "#report";
import { colour, paintColumn, surface } from "#theme";

const { frames } = report;

/** @param {Frame | null} frame */
function describe(frame) {
  if (!frame) return "All frames";
  const shares = report.meters.map(
    (meter, index) => `${meter.name} ${percent(busy(frame.meters[index]), frame.cycles)}`,
  );
  return `Frame ${frame.number}: ${shares.join(", ")} of ${duration(frame.cycles)}`;
}

/** Where several frames share a pixel, the busiest stands for them. @param {number} width */
function columns(width) {
  const length = Math.min(frames.length, width);
  return Array.from({ length }, (_, column) => {
    const [first, last] = [column, column + 1].map((edge) => Math.floor((edge * frames.length) / length));
    const frame = frames.slice(first, last).reduce((a, b) => (b.work > a.work ? b : a));
    const [left, right] = [column, column + 1].map((edge) => Math.round((edge * width) / length));
    return { frame, x: left, width: right - left - (width / length >= 5 ? 1 : 0) };
  });
}

/** @param {Meter} meter @param {number} index */
function meterChart(meter, index) {
  const { canvas } = surface(index === 0 ? 56 : 36, (pen, width, height) => {
    for (const { frame, x, width: across } of columns(width)) {
      pen.fillStyle = colour("idle");
      pen.fillRect(x, 0, across, height);
      const all = Math.max(frame.cycles, frame.budget);
      paintColumn(pen, meter.states, frame.meters[index], all, [x, across, height]);
    }
  });
  return make("div", { class: "strip" }, make("span", {}, meter.name), canvas);
}

/** The frames' numbers, under a mark for each that is over budget. */
function axis() {
  const { canvas } = surface(22, (pen, width) => {
    let free = 0;
    for (const { frame, x, width: across } of columns(width)) {
      pen.fillStyle = colour("late");
      if (isLate(frame)) pen.fillRect(x, 0, Math.max(2, across), 4);
      const isRound = across >= 24 || frames.length > width || frame.number % 10 === 0;
      const end = x + pen.measureText(String(frame.number)).width;
      if (x < free || !isRound || end > width) continue;
      pen.fillStyle = colour("faint");
      pen.fillText(String(frame.number), x, 14);
      free = across >= 24 ? 0 : end + 48;
    }
  });
  return canvas;
}

export function frameChart() {
  const marker = make("div", { class: "marker" });
  const range = { "aria-valuemin": "0", "aria-valuemax": String(frames.length) };
  const attributes = { class: "chart", tabindex: "0", role: "slider", "aria-label": "Frame", ...range };
  const chart = make("div", attributes, ...report.meters.map(meterChart), axis(), marker);
  const readout = make("span", { class: "readout" });

  const frameAt = (/** @type {MouseEvent} */ event) => {
    const x = event.clientX - chart.getBoundingClientRect().left;
    return (columns(chart.clientWidth).findLast((column) => column.x <= x) ?? { frame: frames[0] }).frame;
  };
  chart.addEventListener("click", (event) => pick(frameAt(event) === picked ? null : frameAt(event)));
  chart.addEventListener("pointermove", (event) => readout.replaceChildren(describe(frameAt(event))));
  chart.addEventListener("pointerleave", () => readout.replaceChildren());
  onKeys(chart, {
    ArrowLeft: () => pickNext(-1),
    ArrowRight: () => pickNext(1),
    PageUp: () => pickNext(-10),
    PageDown: () => pickNext(10),
    Home: () => pick(frames[0]),
    End: () => pick(frames[frames.length - 1]),
    Escape: () => pick(null),
  });
  followPick((frame) => {
    const index = frame ? frames.indexOf(frame) : -1;
    chart.setAttribute("aria-valuenow", String(index + 1));
    chart.setAttribute("aria-valuetext", describe(frame));
    marker.hidden = !frame;
    marker.style.left = `${(100 * index) / frames.length}%`;
    marker.style.width = `${100 / frames.length}%`;
  });
  const late = frames.some(isLate) ? " A red mark lies under each that is over budget." : "";
  const cut = report.source === "capture" ? " The first and last are cut short." : "";
  const help = hint(
    `A full column is a whole frame.${late}${cut} Click one, or use [←] [→]; [Esc] goes back to all.`,
  );
  return section("frames", "Frames", [readout], chart, help);
}

export function framePicker() {
  const field = make("input", { type: "number", min: "0", placeholder: "all", "aria-label": "Frame number" });
  field.addEventListener("change", () => {
    const nearest = frames.find((frame) => frame.number >= field.valueAsNumber) ?? frames[frames.length - 1];
    pick(field.value === "" ? null : nearest);
  });
  const all = button("All", () => pick(null), { "aria-label": "All frames" });
  followPick((frame) => {
    field.value = frame ? String(frame.number) : "";
    all.setAttribute("aria-pressed", String(!frame));
  });
  return make(
    "div",
    { class: "controls", role: "group", "aria-label": "Pick a frame" },
    make("span", { class: "wide" }, "Frame"),
    iconButton("‹", "Previous frame", () => pickNext(-1)),
    field,
    iconButton("›", "Next frame", () => pickNext(1)),
    button("Busiest", () => pick(byWork[byWork.length - 1])),
    all,
  );
}

/** @returns {Table} */
export function frameTable() {
  const used = report.figures.flatMap((_, index) =>
    frames.some((each) => each.figures[index]) ? index : [],
  );
  /** @type {Column[]} */
  const columns = [
    { name: "Frame", kind: "frame" },
    { name: "Length", kind: "duration" },
    { name: "Work", kind: "duration" },
    ...report.meters.map(({ name }) => /** @type {Column} */ ({ name, kind: "duration" })),
    ...used.map((index) => report.figures[index]),
  ];
  const rows = frames.map((frame) => {
    const figures = used.map((index) => frame.figures[index]);
    return [frame.number, frame.cycles, frame.work, ...frame.meters.map(busy), ...figures];
  });
  const caption = "Busy time in each video frame. Work is what the busiest part needed.";
  return { name: "Frames", caption, columns, rows };
}

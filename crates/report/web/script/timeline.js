// The timeline: its rows under one view and one cursor.

import { button, hint, iconButton, make, section } from "#dom";
import { count, counted, duration } from "#format";
import { byWork, followPick, report, sum } from "#report";
import { laneRow, paintRuler, trackRow } from "#rows";
import { surface } from "#theme";
import { panLeft, panRight, steerWith, view, zoomIn, zoomOut } from "#view";

/** With more frames than this, the timeline opens on a few typical ones. */
const MOST_FRAMES_AT_FIRST = 10;
const REVEALED_CYCLES = 200;
/** A report this short always has its addresses. */
const ADDRESS_CYCLES = 20_000;

/** @param {Frame | null} frame */
function showFrame(frame) {
  if (frame) return view.show(frame.start, frame.start + frame.cycles);
  if (byWork.length <= MOST_FRAMES_AT_FIRST) return view.fit();
  // Half of all work is done in lighter frames, so a long pause does not count as typical.
  let rest = sum(byWork.map((each) => each.work)) / 2;
  const typical =
    byWork.find((each) => {
      rest -= each.work;
      return rest <= 0;
    }) ?? byWork[0];
  view.show(typical.start, typical.start + 2 * typical.cycles);
}

/** Brings a moment into sight. @param {number} time */
export function reveal(time) {
  view.show(time - REVEALED_CYCLES / 4, time + REVEALED_CYCLES);
  view.point(time + 0.5);
  document.querySelector("#timeline")?.scrollIntoView();
  /** @type {HTMLElement | null} */ (document.querySelector("#timeline .chart"))?.focus();
}

/** Says how to get the detail that the view is close enough to show. @param {number} pixel */
function detailNote(pixel) {
  if (report.source !== "capture") return [];
  const grain = Math.max(...report.lanes.map((lane) => lane.grain));
  const options = make("code", {}, `--start ${Math.floor(view.from)} --end ${Math.ceil(view.to)}`);
  if (grain > Math.max(1, 4 * pixel)) {
    return [
      `The busiest rows are summed over ${count(grain)} cycles. For single cycles, report with `,
      options,
    ];
  }
  const isWanted = report.lacksAddresses && view.span <= ADDRESS_CYCLES;
  return isWanted ? ["For the address of each access, report with ", options] : [];
}

export function timeline() {
  const rows = report.lanes.map(laneRow);
  for (const track of report.tracks.toReversed()) rows.splice(track.place, 0, trackRow(track));
  const ruler = surface(report.frames.length > 0 ? 34 : 16, paintRuler);
  const parts = rows.map((row) => ({
    row,
    readout: make("span", { class: "readout" }),
    ...surface(row.height, row.paint),
  }));
  const elements = parts.map(({ row, readout, canvas }) =>
    make("div", { class: "row" }, make("div", {}, make("b", {}, row.name), readout), canvas),
  );
  const line = make("div", { class: "cursor" });
  const attributes = { class: "chart", tabindex: "0", role: "application", "aria-label": "Timeline" };
  const chart = make("div", attributes, ruler.canvas, ...elements, line);
  const position = make("output", { class: "readout" });
  const note = make("p", { class: "hint grain" });
  steerWith(chart);

  const describe = () => {
    const { cursor, from, to, span } = view;
    const pixel = span / (chart.clientWidth || 1);
    for (const { row, readout } of parts) readout.replaceChildren(...row.describe(pixel));
    line.hidden = cursor === null;
    line.style.left = `${(100 * ((cursor ?? 0) - from)) / span}%`;
    position.value =
      cursor === null
        ? `${counted(span, "cycle")} (${duration(span)}), from ${count(from)} to ${count(to)}`
        : `Cycle ${count(Math.floor(cursor))}, at ${duration(Math.floor(cursor))}`;
    note.replaceChildren(...detailNote(pixel));
  };
  let request = 0;
  view.addEventListener("point", describe);
  view.addEventListener("move", () => {
    describe();
    cancelAnimationFrame(request);
    request = requestAnimationFrame(() => {
      for (const { paint } of [ruler, ...parts]) paint();
    });
  });
  followPick(showFrame);

  const controls = [
    position,
    iconButton("←", "Pan left", panLeft),
    iconButton("→", "Pan right", panRight),
    iconButton("−", "Zoom out", zoomOut),
    iconButton("+", "Zoom in", zoomIn),
    button("Fit", () => view.fit()),
  ];
  const help = hint(
    "Zoom with [Ctrl] and the wheel, a double click or [+] [-]. Pan by dragging or [←] [→]. [,] [.] move the cursor, and [0] fits.",
  );
  return section("timeline", "Timeline", controls, chart, note, help);
}

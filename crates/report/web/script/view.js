// The stretch of time that the timeline shows, and the mouse, fingers and keys that move it.

import { onKeys } from "#dom";
import { report } from "#report";

const FEWEST_CYCLES = 8;
const ZOOM_STEP = 2;
const PAN_STEP = 0.2;
/** How far the wheel turns, in pixels, to zoom by two. */
const WHEEL_DOUBLING = 240;
const WHEEL_LINE = 40;

class View extends EventTarget {
  from = report.start;
  to = report.end;
  /** The time that the readouts describe. @type {number | null} */
  cursor = null;

  get span() {
    return this.to - this.from;
  }

  /** @param {number} from @param {number} to */
  show(from, to) {
    const span = Math.min(Math.max(to - from, FEWEST_CYCLES), report.end - report.start);
    this.from = Math.max(report.start, Math.min((from + to - span) / 2, report.end - span));
    this.to = this.from + span;
    if (this.cursor !== null && (this.cursor < this.from || this.cursor >= this.to)) this.cursor = null;
    this.dispatchEvent(new Event("move"));
  }

  fit() {
    this.show(report.start, report.end);
  }

  /** @param {number} factor above 1 to zoom in @param {number} pivot the time that stays in place */
  zoom(factor, pivot = this.cursor ?? this.from + this.span / 2) {
    const scale = Math.max(1 / factor, Math.min(1, FEWEST_CYCLES / this.span));
    this.show(pivot - (pivot - this.from) * scale, pivot + (this.to - pivot) * scale);
  }

  /** @param {number} widths */
  pan(widths) {
    this.show(this.from + widths * this.span, this.to + widths * this.span);
  }

  /** @param {number | null} time */
  point(time) {
    this.cursor = time === null ? null : Math.max(this.from, Math.min(time, this.to - 0.01));
    this.dispatchEvent(new Event("point"));
  }

  /** Moves the cursor by a hundredth of the view, or by one cycle where those are wider. @param {number} steps */
  step(steps) {
    const stride = Math.max(1, Math.round(this.span / 100));
    const time = this.cursor === null ? this.from + this.span / 2 : this.cursor + steps * stride;
    if (time < this.from || time >= this.to) this.pan(steps * PAN_STEP);
    this.point(Math.floor(time) + 0.5);
  }
}

export const view = new View();

export const zoomIn = () => view.zoom(ZOOM_STEP);
export const zoomOut = () => view.zoom(1 / ZOOM_STEP);
export const panLeft = () => view.pan(-PAN_STEP);
export const panRight = () => view.pan(PAN_STEP);

/** @param {HTMLElement} area as wide as the view */
export function steerWith(area) {
  const timeAt = (/** @type {number} */ x) =>
    view.from + ((x - area.getBoundingClientRect().left) / area.clientWidth) * view.span;

  /** Where each finger or pressed mouse was last. @type {Map<number, number>} */
  const held = new Map();
  area.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    area.setPointerCapture(event.pointerId);
    held.set(event.pointerId, event.clientX);
    view.point(timeAt(event.clientX));
  });
  area.addEventListener("pointermove", ({ pointerId, clientX: x }) => {
    const before = held.get(pointerId);
    if (before === undefined) return view.point(timeAt(x));
    const other = [...held].find(([id]) => id !== pointerId)?.[1];
    held.set(pointerId, x);
    if (other === undefined) view.pan((before - x) / area.clientWidth);
    else view.zoom((Math.abs(x - other) + 1) / (Math.abs(before - other) + 1), timeAt(other));
  });
  area.addEventListener("lostpointercapture", (event) => held.delete(event.pointerId));
  area.addEventListener("pointerleave", (event) => event.pointerType === "mouse" && view.point(null));
  area.addEventListener("dblclick", (event) => view.zoom(ZOOM_STEP ** 2, timeAt(event.clientX)));

  const turn = (/** @type {WheelEvent} */ event) => {
    const scale = event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : WHEEL_LINE;
    const [x, y] = [event.deltaX * scale, event.deltaY * scale];
    if (Math.abs(x) > Math.abs(y)) view.pan(x / area.clientWidth);
    else if (event.ctrlKey || event.metaKey) view.zoom(2 ** (-y / WHEEL_DOUBLING), timeAt(event.clientX));
    // A plain turn scrolls the page.
    else return;
    event.preventDefault();
  };
  area.addEventListener("wheel", turn, { passive: false });

  onKeys(area, {
    "+": zoomIn,
    "=": zoomIn,
    w: zoomIn,
    "-": zoomOut,
    s: zoomOut,
    ArrowLeft: panLeft,
    a: panLeft,
    ArrowRight: panRight,
    d: panRight,
    0: () => view.fit(),
    ",": () => view.step(-1),
    ".": () => view.step(1),
    Escape: () => view.point(null),
  });
}

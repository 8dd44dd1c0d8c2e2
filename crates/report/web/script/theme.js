// Light and dark, and canvases that follow the theme and the window's width.

import { iconButton, make } from "#dom";

const prefersDark = matchMedia("(prefers-color-scheme: dark)");

/** @type {Map<string, string>} */
const colours = new Map();

/** @type {(() => void)[]} */
const painters = [];

function repaintAll() {
  colours.clear();
  for (const paint of painters) paint();
}

prefersDark.addEventListener("change", repaintAll);

export function themeButton() {
  return iconButton("◐", "Switch between light and dark", () => {
    const { style } = document.documentElement;
    const isDark = style.colorScheme ? style.colorScheme === "dark" : prefersDark.matches;
    style.colorScheme = isDark ? "light" : "dark";
    repaintAll();
  });
}

/** A colour of `theme.css`, as a canvas needs it. @param {string} name */
export function colour(name) {
  let value = colours.get(name);
  if (!value) {
    const probe = document.body.appendChild(make("i", { style: `color: var(--${name})` }));
    value = getComputedStyle(probe).color;
    probe.remove();
    colours.set(name, value);
  }
  return value;
}

const TINTS = 6;

/** The pale colour that a name has everywhere. @param {number} name */
export function tint(name) {
  return `tint-${name % TINTS}`;
}

/** @typedef {(pen: CanvasRenderingContext2D, width: number, height: number) => void} Painter */

/** A canvas as wide as its parent, painted in CSS pixels. @param {number} height @param {Painter} painter */
export function surface(height, painter) {
  const canvas = make("canvas", { style: `height: ${height}px`, "aria-hidden": "true" });
  const paint = () => {
    const [pen, width] = [canvas.getContext("2d"), canvas.clientWidth];
    if (!pen || width === 0) return;
    canvas.width = Math.round(width * devicePixelRatio);
    canvas.height = Math.round(height * devicePixelRatio);
    pen.scale(canvas.width / width, canvas.height / height);
    pen.font = "11px system-ui, sans-serif";
    pen.textBaseline = "middle";
    painter(pen, width, height);
  };
  painters.push(paint);
  new ResizeObserver(paint).observe(canvas);
  return { canvas, paint };
}

/**
 * One column of a chart: the busy states' shares, stacked from the bottom.
 * @param {CanvasRenderingContext2D} pen
 * @param {State[]} states
 * @param {ArrayLike<number>} cycles
 * @param {number} all
 * @param {[x: number, width: number, height: number]} box
 */
export function paintColumn(pen, states, cycles, all, [x, width, height]) {
  let top = height;
  for (let state = 1; state < states.length; state++) {
    if (!cycles[state]) continue;
    // Anything at all shows.
    const part = Math.max(1, (height * cycles[state]) / all);
    top -= part;
    pen.fillStyle = colour(states[state].colour);
    pen.fillRect(x, Math.max(0, top), width, part);
  }
}

// The screenshot and the overdraw heat map.

import { make, onKeys, section } from "#dom";
import { counted, percent } from "#format";
import { Runs } from "#runs";

/** Brighter is more, in either theme and to every eye. */
const HEAT = ["#000004", "#2c1160", "#721f81", "#b73779", "#f1605d", "#feb078", "#fcfdbf"];
/** The count at which each colour begins: evenly, or doubling where there is much overdraw. */
const EVEN_SCALE = [0, 1, 2, 3, 4, 5, 6];
const STEEP_SCALE = [0, 1, 2, 3, 5, 9, 17];
/** The largest count that runs can hold. */
const MOST = 31;
const KEY_STEP = 4;

/** The console's pixels are not square: every mode fills a 4:3 screen. @param {number} width @param {number} height */
function shape(width, height) {
  const isScreen = width >= 256 && width <= 700 && ((height >= 200 && height <= 288) || height >= 400);
  return `aspect-ratio: ${isScreen ? "4 / 3" : `${width} / ${height}`}`;
}

/** @param {Screenshot} screenshot */
function screenFigure({ width, height, png }) {
  const alt = "The console's screen";
  const image = make("img", { src: `data:image/png;base64,${png}`, alt, style: shape(width, height) });
  return make("figure", {}, image, make("figcaption", {}, `The screen at the end, ${width}×${height}.`));
}

/** @param {Overdraw} overdraw */
function heatFigure({ caption, width, height, runs: packed }) {
  const runs = new Runs(packed);
  const size = { width: String(width), height: String(height), style: shape(width, height) };
  const canvas = make("canvas", { ...size, role: "img", "aria-label": "Overdraw heat map", tabindex: "0" });
  const image = new ImageData(width, height);
  const pixels = new DataView(image.data.buffer);
  const scale = runs.states.some((times) => times >= 9) ? STEEP_SCALE : EVEN_SCALE;
  const amounts = HEAT.map(() => 0);
  runs.ends.forEach((end, index) => {
    const heat = scale.findLastIndex((least) => runs.states[index] >= least);
    const rgba = Number.parseInt(`${HEAT[heat].slice(1)}ff`, 16);
    for (let at = runs.startOf(index); at < end; at++) pixels.setUint32(4 * at, rgba);
    amounts[heat] += end - runs.startOf(index);
  });
  canvas.getContext("2d")?.putImageData(image, 0, 0);

  const readout = make("output", { class: "detail" });
  const spot = make("i", { class: "spot", hidden: "" });
  let [x, y] = [width >> 1, height >> 1];
  const point = (/** @type {number} */ newX, /** @type {number} */ newY) => {
    x = Math.max(0, Math.min(width - 1, Math.floor(newX)));
    y = Math.max(0, Math.min(height - 1, Math.floor(newY)));
    const times = runs.states[runs.indexAt(y * width + x)];
    readout.value = `(${x}, ${y}) is drawn ${counted(times, "time")}${times === MOST ? " or more" : ""}.`;
    spot.hidden = false;
    spot.style.inset = `${(100 * (y + 0.5)) / height}% auto auto ${(100 * (x + 0.5)) / width}%`;
  };
  canvas.addEventListener("pointermove", ({ offsetX, offsetY }) =>
    point((offsetX / canvas.clientWidth) * width, (offsetY / canvas.clientHeight) * height),
  );
  onKeys(canvas, {
    ArrowLeft: () => point(x - KEY_STEP, y),
    ArrowRight: () => point(x + KEY_STEP, y),
    ArrowUp: () => point(x, y - KEY_STEP),
    ArrowDown: () => point(x, y + KEY_STEP),
  });

  const keys = HEAT.flatMap((colour, heat) => {
    if (amounts[heat] === 0) return [];
    const [least, next] = [scale[heat], scale[heat + 1]];
    const name =
      next === undefined ? `${least}× or more ` : next > least + 1 ? `${least}–${next - 1}× ` : `${least}× `;
    const share = make("b", {}, percent(amounts[heat], width * height));
    return make("span", { class: "key" }, make("i", { style: `background: ${colour}` }), name, share);
  });
  const text = make("figcaption", {}, caption, make("p", { class: "legend" }, ...keys), readout);
  return make("figure", {}, make("div", { class: "map" }, canvas, spot), text);
}

/** @param {Screenshot | null} screenshot @param {Overdraw | null} overdraw */
export function pictures(screenshot, overdraw) {
  const figures = [
    ...(screenshot ? [screenFigure(screenshot)] : []),
    ...(overdraw ? [heatFigure(overdraw)] : []),
  ];
  const title = screenshot && overdraw ? "Screen and overdraw" : screenshot ? "Screen" : "Overdraw";
  return section("pictures", title, [], make("div", { class: "pictures" }, ...figures));
}

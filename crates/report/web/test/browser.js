// Drives the pages that `tests/page` makes. The expected figures are worked out in `samples.rs`.

import assert from "node:assert/strict";
import { after, test } from "node:test";
import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";

const { CHROMIUM, PAGES, MARKUP = "" } = process.env;
const browser = await chromium.launch({
  executablePath: CHROMIUM,
  args: ["--disable-gpu", "--disable-quic"],
});
const page = await browser.newPage({ offline: true });
after(() => browser.close());

/** @type {string[]} */
const faults = [];
page.on("pageerror", (error) => faults.push(error.message));
page.on("console", (message) => message.type() === "error" && faults.push(message.text()));
page.on("dialog", (dialog) => faults.push(dialog.message()) && dialog.dismiss());
page.on("request", (request) => {
  if (!request.isNavigationRequest() && !request.url().startsWith("data:")) faults.push(request.url());
});

/** Each check also fails on an error, a request or a broken number. @param {string} file @param {string} title @param {() => Promise<void>} steps */
function check(file, title, steps) {
  test(`${file}: ${title}`, async () => {
    await page.setViewportSize({ width: 1200, height: 800 });
    await page.goto(pathToFileURL(`${PAGES}/${file}.html`).href);
    await steps();
    assert.doesNotMatch(await page.locator("main").innerText(), /NaN|undefined|Infinity/);
    assert.deepEqual(faults.splice(0), []);
  });
}

/** @param {string} selector @param {RegExp} pattern */
async function shows(selector, pattern) {
  assert.match(await page.locator(selector).first().innerText(), pattern);
}

/** @param {string} selector @param {string[]} keys */
async function press(selector, ...keys) {
  await page.locator(selector).first().focus();
  for (const key of keys) await page.keyboard.press(key);
}

/** @param {number} index from 1 */
function column(index) {
  return page.locator(`tbody td:nth-child(${index})`).allInnerTexts();
}

/** The colours of a canvas at fractions of its width, once it is painted. @param {string} selector @param {number[]} places */
function pixels(selector, places) {
  const read = async (/** @type {HTMLCanvasElement} */ canvas, /** @type {number[]} */ places) => {
    await new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)));
    const at = (/** @type {number} */ place) =>
      canvas
        .getContext("2d")
        ?.getImageData(place * canvas.width, canvas.height - 1, 1, 1)
        .data.join();
    return places.map(at);
  };
  return page.locator(selector).first().evaluate(read, places);
}

const [BLUE, NOTHING] = ["91,156,240,255", "0,0,0,0"];

check("capture", "leads with the answer, for all frames or the picked one", async () => {
  await shows("#summary h2", /main RAM bus is busy for 25% of the time/);
  await shows(".leaders li", /walk\s+60%/);
  await press("#frames .chart", "Home", "ArrowRight");
  await shows("#summary h2", /20% of frame 1/);
  await shows("#timeline output", /from 1,000 to 2,000/);
  await page.getByRole("button", { name: "Busiest" }).click();
  await shows("#summary h2", /40% of this part of frame 3/);
  assert.equal(await page.locator(".leaders code").innerText(), MARKUP);
  assert.equal(await page.title(), MARKUP);
});

check("capture", "paints the bus, and zooms and pans down to single cycles", async () => {
  assert.deepEqual(await pixels(".row canvas", [0.01, 0.2, 0.84, 0.86]), [BLUE, NOTHING, BLUE, NOTHING]);
  await press("#timeline .chart", "+", "ArrowRight");
  await shows("#timeline output", /from 1,400 to 3,400/);
  assert.deepEqual(await pixels(".row canvas", [0.01, 0.31]), [NOTHING, BLUE]);
  await press("#timeline .chart", "0", ".", ..."+".repeat(12), ",");
  await shows("#timeline output", /Cycle 1,999/);
  await shows(".row", /Idle 800 cycles/);
  await press("#timeline .chart", ".");
  await shows(".row:has-text('RAM address')", /00010000 walk \(5 cycles/);

  await press("#timeline .chart", "Escape", "0");
  const box = await page.locator(".row canvas").first().boundingBox();
  assert(box);
  await page.mouse.dblclick(box.x + box.width / 2, box.y + 5);
  await page.mouse.down();
  await page.mouse.move(box.x + box.width / 4, box.y + 5);
  await page.mouse.up();
  await page.mouse.move(0, 0);
  await shows("#timeline output", /^1,000 cycles .* from 1,7[45]\d/);
});

check("capture", "lists the picked frame's packets, and finds one on the timeline", async () => {
  await page.getByRole("tab", { name: "GPU packets" }).click();
  assert.deepEqual(await column(3), ["rectangle 16x8 (0,0) #FF0000", "rectangle 4x8 (0,0) #00FF00"]);
  await press("tbody button", "Enter");
  await shows(".row:has-text('GPU data')", /600000FF/);
  await press("#frames .chart", "Home");
  assert.deepEqual(await column(3), []);
  await shows("#pictures .legend", /1× 75%\s+2× 25%/);
});

check("noise", "says how to get single cycles where it has only sums", async () => {
  await press("#timeline .chart", ..."+".repeat(12));
  await shows(".grain", /--start 524160 --end 524416/);
});

check("profile", "has a flame graph for the run, a cause or a frame", async () => {
  const boxes = () => page.locator(".flame button").allInnerTexts();
  await shows("#summary h2", /CPU is busy for 30% of an average frame/);
  assert.deepEqual(await boxes(), ["Whole run · 100%", "main · 100%", "draw · 67%", `${MARKUP} · 33%`]);
  await press(".flame button", "ArrowDown", "ArrowDown", "ArrowRight", "Enter");
  assert.deepEqual(await boxes(), ["Whole run · 100%", "main · 100%", `${MARKUP} · 33%`]);
  await shows("#flame .detail", /3,000 cycles.*I-cache misses 100%/s);
  await press("#frames .chart", "End");
  assert.deepEqual(await boxes(), ["Frame 2 · 100%", "main · 100%", `${MARKUP} · 60%`, "draw · 40%"]);
  await page.getByLabel("Width shows").selectOption("Idle");
  assert.deepEqual(await boxes(), ["Frame 2 · 100%", "main · 100%", "wait · 100%"]);
});

check("profile", "sorts and filters tables", async () => {
  await press("th button:text-is('Own')", "Enter");
  assert.deepEqual(await column(1), ["draw", MARKUP, "main", "wait"]);
  await press("th button:text-is('Own')", "Enter");
  assert.deepEqual((await column(1)).slice(2), [MARKUP, "draw"]);
  await page.getByRole("searchbox").fill("WAI");
  assert.deepEqual(await column(1), ["wait"]);
  await press("[role=tab]", "ArrowLeft");
  assert.deepEqual(await column(1), ["0", "1", "2"]);
});

check("profile", "shows the pictures", async () => {
  assert.equal(
    await page.locator("img").evaluate((/** @type {HTMLImageElement} */ img) => img.naturalWidth),
    4,
  );
  assert.deepEqual(await pixels(".map canvas", [0.5, 0.75]), ["183,55,121,255", "252,253,191,255"]);
  await press(".map canvas", "ArrowRight");
  await shows("#pictures output", /\(3, 1\) is drawn 31 times or more/);
});

check("profile", "follows the system's theme and the button, on canvases too", async () => {
  const ruler = () => pixels("#timeline canvas", [0]);
  const light = await ruler();
  await page.emulateMedia({ colorScheme: "dark" });
  assert.notDeepEqual(await ruler(), light);
  await page.getByRole("button", { name: "light and dark" }).click();
  assert.deepEqual(await ruler(), light);
});

for (const file of ["capture", "one-cycle", "no-cycles", "profile", "sampled", "empty"]) {
  check(file, "fits a narrow window", async () => {
    await page.setViewportSize({ width: 320, height: 640 });
    await shows("#summary h2", /\w/);
    assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 320);
  });
}

check("sampled", "claims no more than samples tell", async () => {
  await shows("#summary h2", /draw has most samples/);
  assert.deepEqual(await page.locator("section > header h2").allInnerTexts(), ["Flame graph", "Tables"]);
});

// Tables that sort and filter, behind tabs.

import { bar, button, make, onKeys, section } from "#dom";
import { count, counted, duration, hex, percent } from "#format";
import { busy, followPick, pick, picked, report, sum } from "#report";
import { reveal } from "#timeline";

const FIRST_ROWS = 15;
const MORE_ROWS = 200;
/** These sort upwards at the first click, and amounts downwards. */
const LABELS = ["text", "code", "address", "time", "frame"];

/** @param {Cell} cell @param {Column} column @param {number} largest the column's largest split @returns {Node | string} */
function show(cell, { kind }, largest) {
  if (cell === null || typeof cell === "string") return cell ?? "";
  if (Array.isArray(cell)) return bar(report.meters[0].states, cell.with(0, 0), largest);
  const link = (/** @type {() => void} */ action) => button(count(cell), action, { class: "link" });
  switch (kind) {
    case "address":
      return hex(cell);
    case "time":
      return link(() => reveal(cell));
    case "frame":
      return link(() => {
        pick(report.frames.find((frame) => frame.number === cell) ?? null);
        scrollTo(0, 0);
      });
    case "ratio":
      return `${cell.toFixed(2)}×`;
    case "duration":
      return duration(cell);
    case "share":
      return percent(cell, busy(report.meters[0].cycles));
    default:
      return cell === 0 ? "·" : count(cell);
  }
}

const collator = new Intl.Collator("en", { numeric: true });

/** @param {Cell} a @param {Cell} b */
function compare(a, b) {
  if (typeof a === "string" || typeof b === "string") return collator.compare(`${a ?? ""}`, `${b ?? ""}`);
  const size = (/** @type {number | number[] | null} */ cell) =>
    Array.isArray(cell) ? busy(cell) : (cell ?? -1);
  return size(a) - size(b);
}

/** What a filter searches. @param {Cell[]} row @param {Column[]} columns */
function searchText(row, columns) {
  const text = (/** @type {Cell} */ cell, /** @type {number} */ index) =>
    typeof cell === "number" && columns[index].kind === "address"
      ? hex(cell)
      : typeof cell === "string"
        ? cell
        : "";
  return row.map(text).join(" ").toLowerCase();
}

/** @param {Table} table @returns {Table} */
function withoutEmptyColumns(table) {
  const isUsed = table.columns.map((_, index) => table.rows.some((row) => row[index] !== null));
  const columns = table.columns.filter((_, index) => isUsed[index]);
  return { ...table, columns, rows: table.rows.map((row) => row.filter((_, index) => isUsed[index])) };
}

/** @param {Table} table @param {HTMLInputElement} filter */
function tablePanel({ name, caption, columns, rows }, filter) {
  const sorted = [...rows];
  const timeColumn = columns.findIndex((column) => column.kind === "time");
  const largest = rows.flat().reduce((/** @type {number} */ most, cell) => {
    return Array.isArray(cell) ? Math.max(most, sum(cell.slice(1))) : most;
  }, 1);
  const body = make("tbody");
  const status = make("output");
  let limit = FIRST_ROWS;
  const more = button("Show more", () => refresh(limit + MORE_ROWS));

  const isInFrame = (/** @type {Cell[]} */ row) => {
    if (!picked || timeColumn < 0) return true;
    const time = Number(row[timeColumn]);
    return time >= picked.start && time < picked.start + picked.cycles;
  };
  const refresh = (length = limit) => {
    limit = length;
    const wanted = filter.value.trim().toLowerCase();
    const kept = sorted.filter(
      (row) => isInFrame(row) && (!wanted || searchText(row, columns).includes(wanted)),
    );
    const cell = (/** @type {Cell} */ value, /** @type {number} */ index) =>
      make("td", { class: columns[index].kind }, show(value, columns[index], largest));
    body.replaceChildren(...kept.slice(0, limit).map((row) => make("tr", {}, ...row.map(cell))));
    const scope = picked && timeColumn >= 0 ? ` in frame ${picked.number}` : "";
    status.value = `${count(Math.min(limit, kept.length))} of ${counted(kept.length, "row")}${scope}`;
    more.hidden = kept.length <= limit;
  };

  /** @type {HTMLElement[]} */
  const headings = columns.map((column, index) => {
    const sort = () => {
      const before = headings[index].ariaSort;
      const isUpwards = before ? before === "descending" : LABELS.includes(column.kind);
      for (const heading of headings) heading.removeAttribute("aria-sort");
      headings[index].ariaSort = isUpwards ? "ascending" : "descending";
      sorted.sort((a, b) => compare(a[index], b[index]) * (isUpwards ? 1 : -1));
      refresh();
    };
    return make("th", { scope: "col", class: column.kind }, button(column.name, sort));
  });
  const table = make("table", { "aria-label": name }, make("thead", {}, make("tr", {}, ...headings)), body);
  const element = make(
    "div",
    { role: "tabpanel", "aria-label": name },
    make("p", { class: "hint" }, caption),
    make("div", { class: "scroller" }, table),
    make("p", { class: "controls hint" }, status, more),
  );
  return { element, refresh };
}

/** @param {Table[]} all */
export function tables(all) {
  const filter = make("input", { type: "search", placeholder: "Filter", "aria-label": "Filter the table" });
  const panels = all.map((table) => tablePanel(withoutEmptyColumns(table), filter));
  const holder = make("div");
  let open = 0;

  const choose = (/** @type {number} */ index) => {
    open = (index + all.length) % all.length;
    tabs.forEach((tab, each) => {
      tab.ariaSelected = String(each === open);
      tab.tabIndex = each === open ? 0 : -1;
    });
    panels[open].refresh();
    holder.replaceChildren(panels[open].element);
  };
  const turnTo = (/** @type {number} */ index) => {
    filter.value = "";
    choose(index);
    tabs[open].focus();
  };
  const tabs = all.map((table, index) => button(table.name, () => turnTo(index), { role: "tab" }));
  const list = make("div", { role: "tablist", "aria-label": "Tables" }, ...tabs);
  onKeys(list, { ArrowLeft: () => turnTo(open - 1), ArrowRight: () => turnTo(open + 1) });
  filter.addEventListener("input", () => panels[open].refresh(FIRST_ROWS));
  followPick(() => choose(open));
  return section("tables", "Tables", [filter], list, holder);
}

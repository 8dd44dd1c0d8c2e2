// Puts the page together from the parts that the report has data for.

import { make } from "#dom";
import { flameGraph } from "#flame";
import { frameChart, framePicker, frameTable } from "#frames";
import { pictures } from "#pictures";
import { report } from "#report";
import { summary } from "#summary";
import { tables } from "#tables";
import { themeButton } from "#theme";
import { timeline } from "#timeline";

const hasFrames = report.frames.length > 1;
const allTables = [...report.tables, ...(hasFrames ? [frameTable()] : [])].filter(
  (table) => table.rows.length > 0,
);

const sections = [summary()];
if (hasFrames) sections.push(frameChart());
if (report.end > report.start && report.lanes.length + report.tracks.length > 0) sections.push(timeline());
if (report.stacks.length > 0) sections.push(flameGraph());
if (allTables.length > 0) sections.push(tables(allTables));
if (report.screenshot || report.overdraw) sections.push(pictures(report.screenshot, report.overdraw));

const title = make(
  "div",
  { class: "title" },
  make("h1", {}, report.title),
  make("p", {}, report.facts.join(" · ")),
);
const top = make("div", {}, title, ...(hasFrames ? [framePicker()] : []), themeButton());
document.body.append(make("header", {}, top), make("main", {}, ...sections));

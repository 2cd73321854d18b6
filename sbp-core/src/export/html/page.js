// Draws the data that recorder.rs gathers. Users' text enters the page as text nodes alone.
"use strict";

const LANE_HEIGHT = 26;
const PLOT_HEIGHT = 59;
const LETTER_WIDTH = 7.3;
/** The most items of one list in the details. */
const MAX_LISTED = 200;
const ENDINGS = {
  open: "can go on",
  idle: "idle",
  deadlock: "deadlock",
  fault: "a scenario failed",
  unfinished: "unfinished",
  cycle: "cycle",
};

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const { texts, lists, columns, ending } = data;
const lanes = data.lanes.map((lane, index) => ({ ...lane, index }));
const lastColumn = columns.length - 1;
const hasFailed = !["open", "idle"].includes(ending.kind);
const grid = byId("grid");

/** For each clause, those that it cannot hold together with. */
const clashes = new Map();
for (const [request, must] of data.clashes) {
  addTo(clashes, request, must);
  addTo(clashes, must, request);
}

const view = { column: 0, lanes, namesWidth: 0, columnWidth: 0, headingHeight: 0, plots: [] };

function addTo(map, key, value) {
  if (!map.has(key)) map.set(key, []);
  map.get(key).push(value);
}

const clamp = (value, least, most) => Math.max(least, Math.min(most, value));
const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
const longest = (strings) => strings.reduce((most, text) => Math.max(most, text.length), 0);

/** How many of the first `count` indices pass a test that holds for a prefix of them. */
function partitionPoint(count, test) {
  let [low, high] = [0, count];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (test(middle)) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Spells out control characters, and those that would reorder the text around them. */
function printable(text) {
  const spelled = (letter) => `\\u{${letter.codePointAt(0).toString(16)}}`;
  return text.replace(/[\0-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]/g, spelled);
}

function element(tag, className = "", ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  for (const child of children) {
    if (child) made.append(typeof child === "string" ? printable(child) : child);
  }
  return made;
}

function shape(tag, attributes) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  return made;
}

// What happened at a step

const isInCycle = (index) => ending.cycle !== null && index < lastColumn && columns[index].step >= ending.cycle;
const columnOfStep = (step) => Math.min(lastColumn, partitionPoint(columns.length, (at) => columns[at].step < step));
const clauseText = (clause) => texts[data.clauses[clause][1]];

function statementAt(lane, index) {
  const span = partitionPoint(lane.starts.length, (at) => lane.starts[at] <= index) - 1;
  const statement = data.statements[lane.statements[span] ?? -1];
  return statement && { place: texts[statement[0]], clauses: statement[1], timeouts: statement[2] };
}

const recentSteps = new Map();

/** A column's lists as sets, and the lanes that state each clause which can clash. */
function stepAt(index) {
  if (recentSteps.has(index)) return recentSteps.get(index);
  const set = (name) => new Set(lists[columns[index][name]]);
  const step = { met: set("met"), woke: set("woke"), timedOut: set("timedOut"), blamed: set("blamed"), stating: new Map() };
  for (const lane of clashes.size ? lanes : []) {
    for (const clause of statementAt(lane, index)?.clauses ?? []) {
      if (clashes.has(clause)) addTo(step.stating, clause, lane);
    }
  }
  if (recentSteps.size > 500) recentSteps.clear();
  recentSteps.set(index, step);
  return step;
}

/** The lanes whose request this `must` blocks, or whose `must` blocks this request. */
function opponents(step, clause) {
  return [...new Set((clashes.get(clause) ?? []).flatMap((other) => step.stating.get(other) ?? []))];
}

function markOf(step, clause) {
  const kind = data.clauses[clause][0];
  if (kind === "may" && step.met.has(clause)) return "met";
  if (kind === "must" && clashes.get(clause)?.some((other) => step.stating.has(other))) return "blocks";
  return kind === "soft" ? "goal" : kind;
}

// The lanes

function layOut() {
  const events = [...new Set(columns.slice(0, -1).map((column) => texts[column.event]))];
  const parts = events.map((event) => event.split(", "));
  const names = longest([...lanes, ...data.plots].map((it) => it.name));
  view.namesWidth = Math.round(clamp(names * LETTER_WIDTH + 26, 130, Math.max(130, grid.clientWidth * 0.35)));
  const needed = clamp(longest(parts.flat()) * 6.7 + 8, 64, 150);
  const room = (grid.clientWidth - view.namesWidth) / columns.length;
  view.columnWidth = Math.floor(Math.max(needed, Math.min(room, 150)));
  const linesOf = (event) => event.reduce((sum, part) => sum + Math.ceil((part.length * 6.7) / (view.columnWidth - 6)), 0);
  const lines = clamp(parts.reduce((most, event) => Math.max(most, linesOf(event)), 0), hasFailed ? 2 : 1, 4);
  view.headingHeight = 26 + 14 * lines;
  const sizes = { names: view.namesWidth, column: view.columnWidth, heading: view.headingHeight, lane: LANE_HEIGHT };
  for (const [name, size] of Object.entries(sizes)) document.body.style.setProperty(`--${name}`, `${size}px`);
  document.body.style.setProperty("--lines", lines);
  // A window of the old size would keep the scroll bars.
  Object.assign(byId("window").style, { width: 0, height: 0 });
  byId("extent").style.width = `${view.namesWidth + columns.length * view.columnWidth}px`;
  byId("extent").style.height = `${view.headingHeight + view.lanes.length * LANE_HEIGHT}px`;
}

function heading(index) {
  const column = columns[index];
  const isEnd = index === lastColumn;
  const title = isEnd ? "end" : [column.step, column.source, isInCycle(index) && "cycle"].filter(Boolean).join(" · ");
  const text = isEnd ? ENDINGS[ending.kind] : texts[column.event];
  const made = element("div", "heading", element("b", "", title), element("span", "", text.replaceAll(", ", "\n")));
  made.classList.toggle("cycle", isInCycle(index));
  made.classList.toggle("failure", isEnd && hasFailed);
  made.title = text;
  return made;
}

function cell(lane, index) {
  const [step, statement] = [stepAt(index), statementAt(lane, index)];
  const marks = new Set(statement?.clauses.map((clause) => markOf(step, clause)));
  if (marks.has("met")) marks.delete("may");
  if (marks.has("blocks")) marks.delete("must");
  if (statement?.timeouts.length) marks.add("wait");
  if (step.timedOut.has(lane.index)) marks.add("timeout");
  const shown = ["timeout", "met", "may", "blocks", "must", "goal", "wait"].filter((mark) => marks.has(mark));
  const made = element("div", "cell", ...shown.map((mark) => element("i", `mark ${mark}`)));
  made.classList.toggle("woke", step.woke.has(lane.index));
  made.classList.toggle("blamed", step.blamed.has(lane.index));
  made.dataset.lane = lane.index;
  made.title = statement?.clauses.slice(0, 10).map(clauseText).join("\n") ?? "";
  return made;
}

function drawLanes() {
  const { scrollLeft, scrollTop, clientWidth, clientHeight } = grid;
  const left = (index) => `${view.namesWidth + index * view.columnWidth - scrollLeft}px`;
  const top = (row) => `${view.headingHeight + row * LANE_HEIGHT - scrollTop}px`;
  const inSight = (offset, length, size, count) => {
    const first = Math.max(0, Math.floor(offset / size));
    const end = Math.min(count, Math.ceil((offset + length) / size));
    return Array.from({ length: Math.max(0, end - first) }, (_, at) => first + at);
  };
  const rows = inSight(scrollTop, clientHeight - view.headingHeight, LANE_HEIGHT, view.lanes.length);
  const isFiltered = view.lanes.length < lanes.length;
  const parts = [element("div", "corner", isFiltered ? `${view.lanes.length} of ${counted(lanes.length, "scenario")}` : "")];
  for (const row of rows) {
    const name = element("div", "name", view.lanes[row].name);
    name.title = view.lanes[row].name;
    name.style.top = top(row);
    parts.push(name);
  }
  for (const index of inSight(scrollLeft, clientWidth - view.namesWidth, view.columnWidth, columns.length)) {
    const cells = rows.map((row) => {
      const made = cell(view.lanes[row], index);
      made.style.top = top(row);
      return made;
    });
    for (const made of [heading(index), ...cells]) {
      made.style.left = left(index);
      made.dataset.column = index;
      made.classList.toggle("after-gap", index > 0 && columns[index - 1].step + 1 !== columns[index].step);
      parts.push(made);
    }
  }
  const cursor = element("div", "cursor");
  cursor.style.left = left(view.column);
  cursor.style.height = `${Math.min(clientHeight, view.headingHeight + view.lanes.length * LANE_HEIGHT)}px`;
  Object.assign(byId("window").style, { width: `${clientWidth}px`, height: `${clientHeight}px` });
  byId("window").replaceChildren(...parts, cursor);
}

// The plots, each over the whole run

const rounded = (number) => String(Number.isInteger(number) ? number : Number(number.toPrecision(6)));

/** Of the points that share a pixel only the extremes are drawn, so a spike stays in sight. */
function linePath(points, x, y) {
  let [path, pixel] = ["", null];
  const flush = () => {
    if (pixel) path += `${pixel.move}${pixel.x} ${pixel.first}V${pixel.least}V${pixel.most}V${pixel.last}`;
  };
  points.forEach((point, index) => {
    if (point === null) return;
    const [across, up] = [Math.round(x(index)), Number(y(point).toFixed(1))];
    if (pixel?.x !== across) {
      flush();
      const isJoined = index > 0 && points[index - 1] !== null && columns[index - 1].step + 1 === columns[index].step;
      pixel = { move: isJoined ? "L" : "M", x: across, first: up, least: up, most: up };
    }
    Object.assign(pixel, { least: Math.min(pixel.least, up), most: Math.max(pixel.most, up), last: up });
  });
  flush();
  return path;
}

function drawPlots() {
  // Empty rows first, to see whether a scroll bar takes some of the width.
  byId("plots").replaceChildren(...data.plots.map(() => element("div", "plot")));
  const room = Math.min(grid.clientWidth, byId("plots").clientWidth);
  const width = Math.max(1, Math.min(room - view.namesWidth, columns.length * view.columnWidth));
  const pitch = width / columns.length;
  const x = (index) => (index + 0.5) * pitch;
  view.plots = data.plots.map(({ name, points }) => {
    const known = points.filter((point) => point !== null);
    const least = known.reduce((a, b) => Math.min(a, b), Infinity);
    const most = known.reduce((a, b) => Math.max(a, b), -Infinity);
    // Halved, since the difference of two finite numbers may not be finite.
    const share = (point) => (most > least ? (point / 2 - least / 2) / (most / 2 - least / 2) : 0.5);
    const y = (point) => PLOT_HEIGHT - 8 - share(point) * (PLOT_HEIGHT - 16);
    const svg = shape("svg", { width, height: PLOT_HEIGHT, role: "img", "aria-label": name });
    if (ending.cycle !== null) {
      const first = columnOfStep(ending.cycle);
      svg.append(shape("rect", { x: first * pitch, width: (lastColumn - first) * pitch, height: PLOT_HEIGHT }));
    }
    const cursor = shape("line", { y2: PLOT_HEIGHT });
    svg.append(cursor, shape("path", { d: linePath(points, x, y) }));
    if (pitch >= 10) {
      const dots = points.map((point, index) => (point === null ? "" : `M${x(index)} ${y(point)}h0`));
      svg.append(shape("path", { class: "points", d: dots.join("") }));
    }
    svg.onclick = (click) => select(Math.floor((click.clientX - svg.getBoundingClientRect().left) / pitch));
    const label = element("code");
    const range = element("small", "", known.length ? `${rounded(least)} to ${rounded(most)}` : "too large to plot");
    const follow = () => {
      const point = points[view.column] ?? null;
      label.title = label.textContent = printable(point === null ? name : `${name} = ${rounded(point)}`);
      for (const end of ["x1", "x2"]) cursor.setAttribute(end, x(view.column));
    };
    follow();
    return { row: element("div", "plot", element("div", "", label, range), svg), follow };
  });
  byId("plots").replaceChildren(...view.plots.map((plot) => plot.row));
}

// The chosen step

function names(some) {
  const rest = some.length > 12 ? `, and ${some.length - 12} more` : "";
  return some.slice(0, 12).map((lane) => lane.name).join(", ") + rest;
}

function listed(title, items, draw, advice = "") {
  if (!items.length) return [];
  const rest = items.length > MAX_LISTED && element("p", "", `and ${items.length - MAX_LISTED} more${advice}`);
  return [title && element("h3", "", title), ...items.slice(0, MAX_LISTED).map(draw), rest].filter(Boolean);
}

function remarkOn(step, clause, isEnd) {
  const [kind, others] = [data.clauses[clause][0], opponents(step, clause)];
  if (others.length) return `${kind === "must" ? "blocks" : "blocked by"} ${names(others)}`;
  if (kind === "soft" && !isEnd) return step.met.has(clause) ? "held" : "broken";
  return kind === "wait" && step.met.has(clause) ? "happened" : "";
}

function scenarioDetails({ lane, statement }, step, isEnd) {
  const row = (mark, text, remark) =>
    element("div", `clause ${mark}`, element("i", `mark ${mark}`), element("pre", "", text), remark && element("small", "", remark));
  const clauseRow = (clause) => row(markOf(step, clause), clauseText(clause), remarkOn(step, clause, isEnd));
  const isMet = (clause) => Number(step.met.has(clause));
  const { clauses } = statement;
  return element(
    "div",
    "scenario",
    element("b", "", lane.name),
    step.woke.has(lane.index) && element("em", "", "woke"),
    element("small", "", statement.place),
    ...listed("", clauses.length > MAX_LISTED ? [...clauses].sort((a, b) => isMet(b) - isMet(a)) : clauses, clauseRow),
    ...statement.timeouts.map((timeout) => row("wait", texts[timeout])),
  );
}

function drawDetails() {
  const [column, step, isEnd] = [columns[view.column], stepAt(view.column), view.column === lastColumn];
  const live = (some) => some.map((lane) => ({ lane, statement: statementAt(lane, view.column) })).filter((it) => it.statement);
  const all = live(lanes);
  const stated = (test) =>
    all.flatMap(({ lane, statement }) => statement.clauses.filter(test).map((clause) => `${lane.name}: ${clauseText(clause)}`));
  const isBroken = (clause) => !isEnd && data.clauses[clause][0] === "soft" && !step.met.has(clause);
  const line = (text) => element("pre", "", text);
  const named = (title, indices) => listed(title, indices.size ? [names([...indices].map((it) => lanes[it]))] : [], line);
  const time = column.time === undefined ? "" : `, at ${texts[column.time]}`;
  const shown = live(view.lanes);
  const isActive = ({ lane }) => Number(step.woke.has(lane.index) || step.blamed.has(lane.index));
  if (shown.length > 12) shown.sort((a, b) => isActive(b) - isActive(a));
  const parts = [
    element("h2", "", isEnd ? `After ${counted(data.steps, "step")}` : `Step ${column.step}${time}`),
    isEnd ? element("pre", hasFailed ? "failure" : "", ending.text) : element("pre", "event", texts[column.event]),
    column.source && element("p", "", `An outside event, ${column.source} by the host.`),
    isInCycle(view.column) && element("p", "cycle", `In the cycle: steps ${ending.cycle} to ${data.steps} can repeat for ever.`),
    ending.kind === "fault" && view.column === lastColumn - 1 && element("pre", "failure", `Then: ${ending.text}`),
    ...named("Timed out first", step.timedOut),
    ...listed("Requested by", stated((clause) => markOf(step, clause) === "met"), line),
    ...listed("Optimised", lists[column.optima] ?? [], (text) => line(texts[text])),
    ...listed("Broke", stated(isBroken), line),
    ...named("Woke", step.woke),
    ...listed("Scenarios", shown, (it) => scenarioDetails(it, step, isEnd), ": the filter finds them"),
  ];
  byId("details").replaceChildren(...parts.filter(Boolean));
}

// Moving about

function select(index) {
  view.column = clamp(index, 0, lastColumn);
  const left = view.column * view.columnWidth;
  grid.scrollLeft = clamp(grid.scrollLeft, Math.min(left, left + view.columnWidth + view.namesWidth - grid.clientWidth), left);
  byId("step").value = columns[view.column].step;
  drawLanes();
  drawDetails();
  for (const plot of view.plots) plot.follow();
  writeLink();
}

function writeLink() {
  const link = new URLSearchParams({ step: view.column === lastColumn ? "end" : columns[view.column].step });
  if (byId("filter").value) link.set("filter", byId("filter").value);
  try {
    history.replaceState(null, "", `#${link}`);
  } catch {
    // A sandboxed frame has no address to keep, and a browser may refuse many changes in a row.
  }
}

/** Keeps the lanes whose name has any of the words, or if there are none, whose clauses do. */
function filterLanes() {
  const words = byId("filter").value.toLowerCase().split("|").map((word) => word.trim()).filter(Boolean);
  const matches = (text) => words.some((word) => text.toLowerCase().includes(word));
  view.lanes = words.length ? lanes.filter((lane) => matches(lane.name)) : lanes;
  if (!view.lanes.length) {
    const found = texts.map(matches);
    const stating = data.statements.map(([, clauses]) => clauses.some((clause) => found[data.clauses[clause][1]]));
    view.lanes = lanes.filter((lane) => lane.statements.some((statement) => stating[statement]));
  }
  layOut();
}

function followLink() {
  const link = new URLSearchParams(location.hash.slice(1));
  const step = link.get("step") ?? (hasFailed ? (ending.cycle ?? "end") : 1);
  byId("filter").value = link.get("filter") ?? "";
  filterLanes();
  drawPlots();
  const index = step === "end" ? lastColumn : columnOfStep(Number(step) || 1);
  grid.scrollLeft = Math.max(0, index - 3) * view.columnWidth;
  select(index);
}

function onKey(press) {
  if (press.altKey || press.ctrlKey || press.metaKey) return;
  if (press.target instanceof HTMLInputElement) {
    if (press.key === "Enter" || press.key === "Escape") grid.focus();
    return;
  }
  const stride = press.shiftKey ? 10 : 1;
  const action = {
    ArrowLeft: () => select(view.column - stride),
    ArrowRight: () => select(view.column + stride),
    ArrowUp: () => grid.scrollBy(0, -stride * LANE_HEIGHT),
    ArrowDown: () => grid.scrollBy(0, stride * LANE_HEIGHT),
    Home: () => select(0),
    End: () => select(lastColumn),
    "/": () => byId("filter").focus(),
  }[press.key];
  if (!action) return;
  press.preventDefault();
  action();
}

const summary = `${counted(data.steps, "step")}, ${counted(lanes.length, "scenario")}`;
document.title = `${summary}: ${ENDINGS[ending.kind]}`;
byId("summary").textContent = summary;
byId("ending").textContent = ENDINGS[ending.kind] + (ending.cycle === null ? "" : ` from step ${ending.cycle}`);
byId("ending").classList.toggle("failure", hasFailed);
byId("omissions").hidden = !data.omissions.length;
byId("omissions").textContent = printable(`Left out: ${data.omissions.join("; ")}.`);

byId("ending").onclick = () => select(lastColumn);
byId("back").onclick = () => select(view.column - 1);
byId("forward").onclick = () => select(view.column + 1);
byId("step").onchange = () => select(columnOfStep(Number(byId("step").value) || 1));
byId("filter").oninput = () => {
  filterLanes();
  select(view.column);
};
grid.onscroll = drawLanes;
grid.onclick = (click) => {
  const column = click.target.closest("[data-column]")?.dataset.column;
  if (column !== undefined) select(Number(column));
};
addEventListener("keydown", onKey);
addEventListener("hashchange", followLink);
addEventListener("resize", () => {
  layOut();
  drawPlots();
  drawLanes();
});
followLink();

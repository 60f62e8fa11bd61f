
// Builds the runs and the charts from the record (see record.rs). Words and names only ever become text nodes.
"use strict";

const byId = (id) => document.getElementById(id);
const record = JSON.parse(byId("record").textContent);
const nats = (cost) => cost.toFixed(2);

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") node.addEventListener(name, value);
    else node.setAttribute(name, value);
  }
  node.append(...children.flat().filter((child) => child !== null));
  return node;
}

const html = (tag, attributes, ...children) => fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
const row = (tag, cells, attributes = {}) => html("tr", attributes, cells.map((cell) => html(tag, {}, cell)));

function press(buttons, chosen) {
  [...buttons].forEach((button, number) => button.setAttribute("aria-pressed", number === chosen));
}

// Storages

function drawStack({ symbols, is_cut }) {
  const cells = symbols.toReversed().map((symbol, depth) => html("code", depth ? {} : { class: "pointer" }, symbol));
  if (is_cut) cells.push(html("code", { class: "forgotten" }, "… forgotten"));
  return html("div", { class: "stack" }, cells.length ? cells : "empty");
}

const TREE = { line: 17, padding: 8, gap: 14, level: 64, margin: 14 };
const ruler = document.createElement("canvas").getContext("2d");
ruler.font = `13px ${getComputedStyle(document.documentElement).getPropertyValue("--mono")}`;

// Gives each node its size and place. A node stands in the middle of a strip that is wide enough for its subtree.
function layOut(nodes) {
  const path = [];
  const boxes = nodes.map((node) => {
    const lines = [["mark", node.mark], ["symbols", node.symbols.join(" ")]].filter(([, text]) => text);
    const width = Math.max(10, ...lines.map(([, text]) => ruler.measureText(text).width)) + 2 * TREE.padding;
    const height = Math.max(1, lines.length) * TREE.line + TREE.padding;
    const y = TREE.margin + node.depth * TREE.level;
    return (path[node.depth] = { ...node, lines, width, height, y, parent: path[node.depth - 1], below: 0 });
  });
  for (const box of boxes.toReversed()) {
    box.strip = Math.max(box.width + TREE.gap, box.below);
    if (box.parent) box.parent.below += box.strip;
  }
  for (const box of boxes) {
    box.x = (box.parent ? box.parent.nextLeft : TREE.margin) + box.strip / 2;
    box.nextLeft = box.x - box.below / 2;
    if (box.parent) box.parent.nextLeft += box.strip;
  }
  return boxes;
}

function drawTree({ nodes }) {
  const boxes = layOut(nodes);
  const edge = ({ x, y, parent, child }) =>
    svg("g", {},
      svg("line", { x1: parent.x, y1: parent.y + parent.height, x2: x, y2: y }),
      svg("text", { class: "child", x: x + (x > parent.x ? 10 : -10), y: y - 3 }, String(child)));
  const node = ({ x, y, width, height, lines, has_pointer }) =>
    svg("g", has_pointer ? { class: "pointer" } : {},
      svg("rect", { x: x - width / 2, y, width, height, rx: 5 }),
      has_pointer ? svg("path", { d: `M${x - width / 2 - 3} ${y + height / 2}l-10 -6v12z` }) : null,
      lines.map(([kind, text], number) => svg("text", { class: kind, x, y: y + (number + 1) * TREE.line }, text)));
  const width = boxes[0].strip + 2 * TREE.margin;
  const height = Math.max(...boxes.map((box) => box.y + box.height)) + TREE.margin;
  return svg("svg", { class: "tree", width, height }, boxes.slice(1).map(edge), boxes.map(node));
}

const DRAWINGS = { stack: drawStack, tree: drawTree, text: ({ text }) => html("code", {}, text) };

function scrollToPointer(area) {
  const pointer = area.querySelector(".pointer")?.getBoundingClientRect();
  if (!pointer) return;
  const frame = area.getBoundingClientRect();
  area.scrollLeft += pointer.left + pointer.width / 2 - (frame.left + frame.width / 2);
  area.scrollTop += pointer.top + pointer.height / 2 - (frame.top + frame.height / 2);
}

// Runs

const shown = { layer: 0, run: 0, step: 0 };
const currentRun = () => record.layers[shown.layer].runs[shown.run];
const lastStep = () => currentRun().steps.length - 1;
const failingStep = () => Math.min(currentRun().lifting.steps.length, lastStep());

// The storage of `step`, under the transition that has led to it or that it refuses.
function panel(layer, step, { instruction, rule }, remark, isRefused) {
  const classes = ["panel", step.storage[0].kind === "tree" ? "wide" : "", isRefused ? "refused" : ""];
  const state = step.state ? `, state ${step.state}` : "";
  return html("div", { class: classes.join(" ") },
    html("h3", {}, layer.name, " ", html("small", {}, `cost ${nats(step.cost)}${state}`)),
    html("p", {}, instruction ? html("code", {}, instruction) : "The start"),
    rule ? html("p", { class: "faint" }, "of the rule ", html("code", {}, rule)) : null,
    remark ? html("p", { class: isRefused ? "fails" : "faint" }, remark) : null,
    html("div", { class: "scroll" }, step.storage.map((content) => DRAWINGS[content.kind](content))));
}

function finerPanel({ verdict, summary, steps, refusal }) {
  const layer = record.layers[shown.layer + 1];
  const step = steps[Math.min(shown.step, steps.length - 1)];
  if (verdict === "holds" || shown.step < failingStep()) return panel(layer, step, step, null, false);
  if (refusal) return panel(layer, step, refusal, `✗ Step ${steps.length} fails: ${refusal.reason}.`, true);
  return panel(layer, step, step, `The run ${verdict === "fails" ? "" : "is "}${summary}.`, verdict === "fails");
}

function showStep(number) {
  const { steps, lifting } = currentRun();
  shown.step = Math.max(0, Math.min(number, lastStep()));
  const step = steps[shown.step];
  const before = steps[shown.step - 1]?.position ?? 0;
  byId("counter").textContent = `Step ${shown.step} of ${lastStep()}`;
  // A disabled button would lose the focus, and with it the keys in a notebook's frame.
  for (const id of ["first", "previous"]) byId(id).setAttribute("aria-disabled", shown.step === 0);
  for (const id of ["next", "last"]) byId(id).setAttribute("aria-disabled", shown.step === lastStep());
  const word = (text, at) => html("span", { class: at >= step.position ? "" : at >= before ? "read now" : "read" }, text);
  byId("tape").replaceChildren(...record.words.map(word));
  byId("panels").replaceChildren(panel(record.layers[shown.layer], step, step, null, false));
  if (lifting) byId("panels").append(finerPanel(lifting));
  byId("panels").querySelectorAll(".scroll").forEach(scrollToPointer);
  [...byId("steps").rows].slice(1).forEach((each, at) => each.classList.toggle("now", at === shown.step));
}

function showRun(number) {
  shown.run = number;
  press(byId("runs").children, number);
  const run = currentRun();
  byId("run").hidden = !run;
  if (!run) return;
  byId("failure").hidden = run.lifting?.verdict !== "fails";
  const stepRow = (step, at) =>
    row("td", [
      html("button", { click: () => showStep(at) }, String(at)),
      nats(step.cost),
      record.words.slice(run.steps[at - 1]?.position ?? 0, step.position).join(" "),
      html("code", {}, step.instruction),
    ], run.lifting?.refusal && at === failingStep() ? { class: "fails" } : {});
  byId("steps").replaceChildren(row("th", ["Step", "Cost", "Reads", "Instruction"]), ...run.steps.map(stepRow));
  showStep(0);
}

function showLayer(number) {
  shown.layer = number;
  press(byId("layers").children, number);
  const { runs, notes } = record.layers[number];
  const choice = ({ cost, lifting }, rank) =>
    html("button", { click: () => showRun(rank) },
      `Run ${rank + 1}, cost ${nats(cost)}`,
      lifting ? html("small", { class: lifting.verdict }, lifting.summary) : null);
  byId("runs").replaceChildren(...runs.map(choice));
  byId("notes").replaceChildren(...[...notes, ...record.notes].map((note) => html("p", { class: "faint" }, `Note: ${note}.`)));
  showRun(0);
}

function setUpRuns() {
  const choice = ({ name, kind }, number) =>
    html("button", { click: () => showLayer(number) }, name, html("small", {}, kind));
  byId("layers").append(...record.layers.map(choice));
  const targets = {
    first: () => 0,
    previous: () => shown.step - 1,
    next: () => shown.step + 1,
    last: lastStep,
    failure: failingStep,
  };
  for (const [id, target] of Object.entries(targets)) byId(id).addEventListener("click", () => showStep(target()));
  byId("stepper").addEventListener("keydown", (event) => {
    const keys = event.shiftKey ? { ArrowLeft: "first", ArrowRight: "last" } : { ArrowLeft: "previous", ArrowRight: "next" };
    if (!keys[event.key] || event.altKey || event.ctrlKey || event.metaKey || !currentRun()) return;
    event.preventDefault();
    showStep(targets[keys[event.key]]());
  });
  showLayer(0);
}

// Span charts

// In the order of a span's counts.
const FATES = { kept: "kept", stopped: "stopped by this layer's gate", spared: "not built, thanks to a coarser gate" };
const FATE_NAMES = ["kept", "stopped", "not built"];
const total = (span) => span.counts.reduce((sum, count) => sum + count);

const PAGE_ITEMS = 20;

// All items of a span, a page at a time, under a filter by fate and by symbol.
function itemTable(span, symbols) {
  const itemRow = ([symbol, fate, inside, through]) =>
    row("td", [
      html("code", {}, symbols[symbol]),
      nats(inside),
      through === null ? "none" : nats(through),
      [html("i", { class: Object.keys(FATES)[fate] }), FATE_NAMES[fate]],
    ]);
  const table = html("table", { class: "items" });
  const counter = html("output", {});
  let page = 0;
  const show = (wanted) => {
    const text = search.value.toLowerCase();
    const fits = ([symbol, fate]) => ["", String(fate)].includes(fates.value) && symbols[symbol].toLowerCase().includes(text);
    const items = span.items.filter(fits);
    const lastPage = Math.max(0, Math.ceil(items.length / PAGE_ITEMS) - 1);
    page = Math.max(0, Math.min(wanted, lastPage));
    const first = page * PAGE_ITEMS;
    const listed = items.slice(first, first + PAGE_ITEMS);
    table.replaceChildren(row("th", ["Symbol", "Inside", "Best run", "Gate"]), ...listed.map(itemRow));
    counter.textContent = items.length ? `${first + 1}–${first + listed.length} of ${items.length}` : "None";
    back.setAttribute("aria-disabled", page === 0);
    forth.setAttribute("aria-disabled", page === lastPage);
  };
  const fates = html("select", { "aria-label": "Which items", change: () => show(0) },
    html("option", { value: "" }, `all (${total(span)})`),
    FATE_NAMES.map((name, fate) => html("option", { value: fate }, `${name} (${span.counts[fate]})`)));
  const search = html("input", { type: "search", placeholder: "Symbol", "aria-label": "Symbol", input: () => show(0) });
  const back = html("button", { "aria-label": "Previous items", click: () => show(page - 1) }, "‹");
  const forth = html("button", { "aria-label": "Next items", click: () => show(page + 1) }, "›");
  show(0);
  return [
    html("p", {}, `Span ${span.start}–${span.end}: `, html("em", {}, record.words.slice(span.start, span.end).join(" "))),
    html("div", { class: "controls" }, fates, search),
    html("div", { class: "controls" }, back, forth, counter),
    table,
  ];
}

// Says that an area scrolls while it is too narrow, since many browsers hide their scroll bars.
function withHint(area) {
  const hint = html("p", { class: "faint hint" }, "⟷ Scroll sideways for the rest.");
  new ResizeObserver(() => requestAnimationFrame(() => (hint.hidden = area.scrollWidth <= area.clientWidth + 1))).observe(area);
  return [hint, area];
}

function drawChart({ name, chart }) {
  const words = record.words.length;
  const spans = new Map(chart.spans.map((span) => [`${span.start} ${span.end}`, span]));
  const details = html("div", { class: "details" });
  const cell = (start, length) => {
    const span = spans.get(`${start} ${start + length}`);
    if (!span) return html("td", { class: "empty" });
    const choose = ({ currentTarget }) => {
      const buttons = [...table.querySelectorAll("button")];
      press(buttons, buttons.indexOf(currentTarget));
      details.replaceChildren(...itemTable(span, chart.symbols));
      const { top } = details.getBoundingClientRect();
      if (details.isConnected && (top < 0 || top > innerHeight / 2)) details.scrollIntoView({ block: "nearest" });
    };
    const parts = Object.keys(FATES).map((fate, at) => html("i", { class: fate, style: `flex: ${span.counts[at]}` }));
    const label = `Span ${span.start}–${span.end}: ${span.counts[0]} of ${total(span)} kept`;
    return html("td", {},
      html("button", { click: choose, title: label, "aria-label": label },
        `${span.counts[0]}/${total(span)}`, html("span", { class: "bar" }, parts)));
  };
  const rows = record.words.map((_, shorter) =>
    html("tr", {},
      html("th", { scope: "row" }, String(words - shorter)),
      Array.from({ length: shorter + 1 }, (_, start) => cell(start, words - shorter))));
  const table = html("table", { class: "spans" }, html("tbody", {}, rows), html("tfoot", {}, row("th", ["", ...record.words])));
  table.querySelector("button")?.click();
  return html("div", { class: "chart" },
    html("header", {}, html("h3", {}, name), html("p", { class: "faint" }, chart.summary)),
    html("div", {}, withHint(html("div", { class: "scroll", tabindex: 0 }, table))),
    details);
}

function setUpCharts() {
  const layers = record.layers.filter((layer) => layer.chart);
  if (!layers.length) {
    byId("charts").append(html("p", {}, "None. They show for the push-down layers that the chart engine searches as they are, within the limits."));
    return;
  }
  byId("charts").append(
    html("p", {}, "A cell is a span: its row is the length, and its column the first word. It counts the items kept, out of all. Costs are rounded down."),
    html("div", { class: "legend" },
      Object.entries(FATES).map(([fate, meaning]) => html("span", {}, html("i", { class: fate }), meaning))),
    ...layers.map(drawChart));
}

setUpRuns();
setUpCharts();
for (const area of document.querySelectorAll("#parses .scroll, details .scroll")) area.before(withHint(area)[0]);

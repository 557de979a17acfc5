// The report's charts. Each draws what it is given; explorer.js holds the state.
"use strict";
const data = JSON.parse(document.getElementById("data").textContent);
const PALETTE = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#555555", "#6a3d9a", "#a6a600", "#8c510a", "#00c2b8", "#e7298a"];
const CONFIG = { displaylogo: false, responsive: true, modeBarButtonsToRemove: ["select2d", "lasso2d", "sendChartToCloud"] };
const MOST_LINES = 48; // of the parallel coordinates; more are a solid band

const byId = (id) => document.getElementById(id);
const unique = (values) => [...new Set(values)];

function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

// Plotly reads tags in its labels, and users' text must stay text.
const plain = (text) => String(text).replace(/&/g, "&amp;").replace(/</g, "&lt;").replace(/%\{/g, "% {");
const heading = (column) => plain(data.columns[column].heading);
const colour = (index, count) =>
  count <= PALETTE.length ? PALETTE[index] : `hsl(${(270 - (270 * index) / (count - 1)).toFixed(1)},65%,45%)`;
const axis = (text, more) => ({ title: { text, standoff: 6 }, zeroline: false, automargin: true, ...more });
const layout = (more) => ({
  margin: { l: 10, r: 10, t: 26, b: 10 },
  font: { family: "system-ui, sans-serif", size: 12 },
  legend: { orientation: "h", y: 1, yanchor: "bottom" },
  hovermode: "closest",
  ...(matchMedia("(pointer: coarse)").matches && { dragmode: false }), // a finger scrolls the page
  ...more,
});

function show(column, value) {
  const digits = data.columns[column].decimals;
  return value?.toLocaleString("en", { minimumFractionDigits: digits, maximumFractionDigits: digits }) ?? "";
}

// A design that lacks a column, such as the third bank of two, gets null, which is not drawn.
const coordinates = (rows, columns) =>
  Object.fromEntries(columns.map((column, i) => ["xyz"[i], rows.map((row) => row[column] ?? null)]));

// One trace for each group while a legend can name them, else one for all. Groups are rings of
// different sizes, so that fronts which coincide show through. A full one keeps today's service.
function pointTraces(designs, groups, columns, size) {
  const trace = (members, name, color, ring = 0) => ({
    ...coordinates(members.map((d) => d.values), columns),
    name, mode: "markers", showlegend: false,
    marker: { size: size * (1 + ring / 3), color, symbol: members.map((d) => (d.service ?? groups.length === 1 ? "circle" : "circle-open")) },
    customdata: members.map((d) => d.index),
    text: members.map((d) => `${plain(d.title)}: ${d.standing}`),
    hovertemplate: ["%{text}", ...columns.map((c, i) => `${heading(c)}: %{${"xyz"[i]}:,.${data.columns[c].decimals}f}`)].join("<br>") + "<extra></extra>",
  });
  if (groups.length > PALETTE.length) return [trace(designs, "", designs.map((d) => colour(d.front.group, groups.length)))];
  return groups.map((name, i) => trace(designs.filter((d) => d.front.group === i), plain(name), colour(i, groups.length), i % 4));
}

const markTraces = (marks, columns, size) => marks.map(({ values, name, symbol, color }) => ({
  ...coordinates([values], columns), name: plain(name), mode: "markers", hoverinfo: "skip", showlegend: false,
  marker: { size: symbol === "star" || symbol === "circle" ? 1.6 * size : size, symbol, color, line: { color: "black", width: 1.2 } },
}));

function drawFront(id, view, columns) {
  const hidden = { ...coordinates(view.hidden.map((d) => d.values), columns), mode: "markers",
                   marker: { size: 4, color: "#dfe4ea" }, hoverinfo: "skip", showlegend: false };
  const traces = [hidden, ...pointTraces(view.designs, view.groups, columns, view.shown.length > 150 ? 6 : 8), ...markTraces(view.marks, columns, 10)];
  const axes = { xaxis: axis(heading(columns[0])), yaxis: axis(heading(columns[1])) };
  return Plotly.react(id, traces, layout({ ...axes, uirevision: columns + view.case + view.only }), CONFIG);
}

function drawFront3d(view, columns) {
  const marks = view.marks.filter((mark) => mark.symbol !== "star"); // which 3D lacks
  const traces = [...pointTraces(view.designs, view.groups, columns, 2.5), ...markTraces(marks, columns, 6)];
  const scene = { aspectmode: "cube", camera: { eye: { x: 1.35, y: -1.75, z: 0.55 }, center: { z: -0.15 } } };
  columns.forEach((column, i) => {
    scene["xyz"[i] + "axis"] = { title: { text: heading(column), font: { size: 11 } }, tickfont: { size: 10 }, nticks: 5 };
  });
  const look = layout({ scene, showlegend: false, uirevision: "kept", margin: { l: 0, r: 0, t: 0, b: 0 } });
  return Plotly.react("front3d", traces.map((trace) => ({ ...trace, type: "scatter3d" })), look, CONFIG);
}

function evenlySpread(designs, column) {
  const sorted = designs.toSorted((a, b) => a.front.group - b.front.group || a.values[column] - b.values[column]);
  if (sorted.length <= MOST_LINES) return sorted;
  return Array.from({ length: MOST_LINES }, (_, i) => sorted[Math.round((i * (sorted.length - 1)) / (MOST_LINES - 1))]);
}

// Plotly's own parallel coordinates cannot leave a gap for an absent bank, or mark a design.
function drawParallel(view, columns, ranges) {
  const share = (column, value) => (value - ranges[column][0]) / (ranges[column][1] - ranges[column][0]);
  const line = (values, more) => ({
    x: columns.map((_, i) => i), y: columns.map((c) => (c in values ? share(c, values[c]) : null)),
    mode: "lines+markers", hoverinfo: "skip", showlegend: false, ...more,
  });
  const few = evenlySpread(view.designs, view.x);
  const traces = few.map((d, i) => {
    const color = view.groups.length > 1 ? colour(d.front.group, view.groups.length) : `hsl(${250 - (130 * i) / few.length},55%,45%)`;
    return line(d.values, {
      line: { color, width: 1 }, marker: { size: 4, color }, opacity: 0.55, customdata: columns.map(() => d.index),
      hoverinfo: "text", text: columns.map((c) => `${plain(d.title)}<br>${heading(c)}: ${show(c, d.values[c])}`),
    });
  });
  for (const { values, symbol, color, dash } of view.marks.filter((mark) => mark.dash)) {
    const marker = { size: 9, symbol, color, line: { color: "black", width: 1.2 } };
    traces.push(line(values, { line: { color: "black", width: 2, dash }, marker }));
  }
  const label = (x, y, text, yanchor) => ({ x, y, text, yanchor, yshift: y ? 6 : -6, showarrow: false, font: { size: 11 } });
  const stacked = (c) => heading(c).replace(/(\S.{0,9}|\S+)(?: |$)/g, "$1<br>").replace(/<br>$/, "");
  const annotations = columns.flatMap((c, i) => [
    label(i, 0, show(c, ranges[c][0]), "top"),
    label(i, 1, `<b>${stacked(c)}</b><br>${show(c, ranges[c][1])}`, "bottom"),
  ]);
  const upright = (x, y0, y1, color, width) => ({ type: "line", x0: x, x1: x, y0, y1, layer: "below", line: { color, width } });
  const shapes = columns.flatMap((c, i) => {
    const { min, max } = view.limits[c] ?? {};
    const ends = [Math.max(share(c, min ?? -Infinity), 0), Math.min(share(c, max ?? Infinity), 1)];
    return [upright(i, 0, 1, "#8b96a3", 1), ...((min ?? max) === undefined ? [] : [upright(i, ...ends, "#ffd23f", 10)])];
  });
  const hidden = (range) => ({ range, visible: false, fixedrange: true });
  const look = { annotations, shapes, dragmode: false, margin: { l: 0, r: 0, t: 0, b: 0 },
                 xaxis: hidden([-0.65, columns.length - 0.35]), yaxis: hidden([-0.12, 1.45]) };
  return Plotly.react("parallel", traces, layout(look), { ...CONFIG, displayModeBar: false });
}

// The axis is the one on which the drag began. Plotly's own selection forgets that in a straight drag.
function onDragAlongAxis(columns, dragged) {
  const chart = byId("parallel");
  chart.onpointerdown = (down) => {
    if (down.button || down.pointerType === "touch") return;
    const box = chart.getBoundingClientRect(), [foot, head] = chart.layout.yaxis.range, [left, right] = chart.layout.xaxis.range;
    const index = Math.round(left + ((down.clientX - box.left) / box.width) * (right - left));
    if (!columns[index]) return;
    const share = (event) => head - ((event.clientY - box.top) / box.height) * (head - foot);
    const band = element("div", { className: "band" }), ended = new AbortController();
    const until = { signal: ended.signal }, end = () => { ended.abort(); band.remove(); };
    addEventListener("pointermove", ({ clientY }) => {
      const [top, height] = [Math.min(clientY, down.clientY), Math.abs(clientY - down.clientY)];
      band.style.cssText = `left: ${box.left + ((index - left) / (right - left)) * box.width}px; top: ${top}px; height: ${height}px`;
      document.body.append(band);
    }, until);
    addEventListener("pointercancel", end, until);
    addEventListener("pointerup", (up) => { end(); dragged(columns[index], [share(down), share(up)]); }, until);
  };
}

// Plotly draws for the screen's width. With a view box, paper can scale what it drew.
addEventListener("beforeprint", () => document.querySelectorAll("svg.main-svg").forEach((svg) =>
  svg.setAttribute("viewBox", `0 0 ${svg.getAttribute("width")} ${svg.getAttribute("height")}`)));
addEventListener("afterprint", () => document.querySelectorAll("svg.main-svg").forEach((svg) => svg.removeAttribute("viewBox")));

function drawConvergence(colourOf) {
  const traces = data.convergence.map((history, i) => ({
    x: history.x, y: history.y, name: plain(history.label), mode: "lines+markers",
    line: { width: 1.5, color: colourOf(history, i) }, marker: { size: 4 },
  }));
  const axes = { xaxis: axis("Evaluations", { type: "log" }), yaxis: axis("Share of final hypervolume", { tickformat: ".1%" }) };
  return Plotly.react("convergence", traces, layout({ ...axes, showlegend: traces.length <= 12 }), CONFIG);
}

function drawHypervolume(column, title, tickformat, colourOfJob) {
  const optimizers = [...new Set(data.hypervolume.map((row) => row.optimizer))];
  const traces = optimizers.map((name, i) => {
    const rows = data.hypervolume.filter((row) => row.optimizer === name);
    return { name, mode: "markers", marker: { size: 9, color: rows.map((row) => colourOfJob(row.job)), opacity: 0.8, symbol: ["circle", "diamond", "square", "cross"][i] },
             x: rows.map((row) => String(row.seed)), y: rows.map((row) => row[column]), text: rows.map((row) => plain(`job ${row.job}`)) };
  });
  const axes = { xaxis: axis("Seed", { type: "category" }), yaxis: axis(title, { tickformat }) };
  return Plotly.react(column, traces, layout({ ...axes, showlegend: optimizers.length > 1 }), CONFIG);
}

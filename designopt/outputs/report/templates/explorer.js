// Links the views: one set of designs, one set of limits and one selection serve them all.
"use strict";
const ALL = "all jobs";
const isSweep = Boolean(data.hypervolume);
const withRole = (role) => Object.keys(data.columns).filter((c) => data.columns[c].role === role);
const figures = [...withRole("objective"), ...withRole("figure")];
const settings = withRole("setting").sort((a, b) => b.startsWith("bank_") - a.startsWith("bank_"));
const columns = data.fronts[0].sheets.length ? [...figures, ...settings] : [...settings, ...figures];
const distinct = columns.filter((column) => !data.twins.includes(column));
const jobs = unique(data.fronts.map((front) => front.job));
const [x, y, y2] = unique([...data.axes, ...figures, ...columns]);

// In a few words, whether a design held and what there is to warn of.
const standing = ({ held, cautions, recommended }, service) => [
  recommended ? "recommended" : { true: "held", false: "did not hold", null: "not proven" }[held],
  cautions.length && (cautions.some((text) => text.startsWith("UNSAFE")) ? "UNSAFE" : `${cautions.length} warning${cautions.length > 1 ? "s" : ""}`),
  service && "keeps service",
].filter(Boolean).join(", ");

const designs = data.fronts.flatMap((front) => front.ids.map((id, row) => {
  const verdict = front.verdicts[front.verdictOf[row]], service = front.service[row];
  return {
    front, id, verdict, service, standing: standing(verdict, service), short: front.short[row], sheet: front.sheets[row],
    title: isSweep ? `Job ${front.job}, design ${id}` : `Design ${id}`,
    label: isSweep ? `job ${front.job}, ${id}` : String(id),
    values: Object.fromEntries(Object.entries(front.values).map(([c, values]) => [c, values[row]]).filter(([, value]) => value !== null)),
  };
})).map((design, index) => ({ ...design, index }));
const hasService = designs.some((design) => design.service !== undefined);

const state = {
  case: data.case, only: ALL, serviceOnly: false,
  colourBy: jobs.length <= PALETTE.length ? "job" : data.swept.find((key) => key !== "seed") ?? "job",
  x, y, y2, sort: null, descending: false, rows: ROWS_AT_ONCE,
  shown: [], groups: [], ranges: {}, limits: {}, pick: null, chosen: null, kept: null,
};

function menu(key, label, options, changed, name = (option) => option) {
  const select = element("select", { id: `menu-${key}` }, ...options.map((o) => new Option(name(o), o)));
  select.value = state[key];
  select.onchange = () => { state[key] = select.value; changed(); };
  return element("label", {}, `${label} `, select);
}

// What a front is called among those that share its job, or its value of a swept key.
function groupOf(front, key) {
  if (!isSweep) return "";
  return key === "job" ? [`job ${front.job}`, ...data.swept.map((each) => groupOf(front, each))].join(", ") : `${key}=${front.settings[key] ?? ""}`;
}
const groupsOf = (front) => ["job", ...data.swept].map((key) => groupOf(front, key));

function rangeOf(column, rows) {
  const values = rows.map((row) => row[column]).filter((value) => value !== undefined);
  const [low, high] = values.length ? [Math.min(...values), Math.max(...values)] : [0, 0];
  const least = 10 ** -data.columns[column].decimals;
  return high - low < least ? [low - least, high + least] : [low, high];
}

// Follows the menus. The selection stays, for as long as it is among the designs shown.
function changeView() {
  const wanted = data.fronts.filter((front) => state.only === ALL || groupsOf(front).includes(state.only));
  if (!wanted.some((front) => front.under.includes(state.case))) byId("menu-case").value = state.case = wanted[0].under[0];
  const fronts = new Set(wanted.filter((front) => front.under.includes(state.case)));
  state.shown = designs.filter((design) => fronts.has(design.front));
  state.groups = unique(data.fronts.map((front) => groupOf(front, state.colourBy)));
  for (const front of data.fronts) front.group = state.groups.indexOf(groupOf(front, state.colourBy));
  const rows = [...state.shown.map((d) => d.values), ...[...fronts].map((front) => front.baselines.present ?? {})];
  state.ranges = Object.fromEntries(columns.map((column) => [column, rangeOf(column, rows)]));
  for (const answer of document.querySelectorAll(".answer[data-case]")) answer.hidden = answer.dataset.case !== state.case;
  const picked = document.querySelector(".answer[data-job]:not([hidden])")?.dataset;
  const joint = state.shown.find((d) => d.front.job === picked?.job && d.id === Number(picked?.id));
  state.pick = joint ?? state.shown.find((d) => d.id === d.front.named[0][1]);
  state.pickName = joint ? picked.name : state.pick.front.named[0][0];
  if (!state.shown.includes(state.chosen)) state.chosen = state.pick;
  drawLimits();
  const colours = new Map(data.fronts.map((front) => [front.job, colour(front.group, state.groups.length)]));
  const colourOfJob = (job) => colours.get(job);
  return Promise.all([
    refresh(),
    drawConvergence((history, i) => isSweep ? colourOfJob(history.job) : colour(i, data.convergence.length)),
    isSweep && drawHypervolume("hypervolume", "Hypervolume", "", colourOfJob),
    isSweep && drawHypervolume("share_of_best", "Share of the joint front's", ".2%", colourOfJob),
  ]);
}

function marks() {
  const { present, buffer } = state.chosen.front.baselines;
  return [
    { name: "one bank", values: buffer, symbol: "diamond", glyph: "◆", color: "#b9c2cb" },
    { name: "kept to compare", values: state.kept?.values, symbol: "circle", glyph: "●", color: "#c9a7ff", dash: "dot" },
    { name: "selected", values: state.chosen.values, symbol: "circle", glyph: "●", color: "#ffd23f", dash: "solid" },
    { name: state.pickName, values: state.pick.values, symbol: "star", glyph: "★", color: "#ff7a59" },
    { name: isSweep ? `today, in job ${state.chosen.front.job}` : "today", values: present, symbol: "square", glyph: "■", color: "#b9c2cb", dash: "dash" },
  ].filter((mark) => mark.values);
}

function drawLegend(view) {
  const key = (glyph, color) => element("i", { style: `color: ${color}` }, glyph);
  const named = isSweep && view.groups.length <= PALETTE.length ? view.groups : [];
  const groups = named.map((name, i) => element("button", {
    id: `group-${i}`, ariaPressed: String(state.only === name), title: "Show these alone, or all again",
    onclick: async () => {
      byId("menu-only").value = state.only = state.only === name ? ALL : name;
      await changeView();
      byId(`group-${i}`).focus();
    },
  }, key("●", colour(i, named.length)), name));
  const color = isSweep ? "#555555" : PALETTE[0];
  const service = hasService ? [{ name: "keeps today's service", glyph: "●", color }, { name: "gives up some service", glyph: "○", color }] : [];
  byId("legend").replaceChildren(...groups, ...[...service, ...view.marks].map(({ name, glyph, color }) => element("span", {}, key(glyph, color), name)));
}

function refresh() {
  const view = { ...state, marks: marks(), designs: state.shown.filter(passes), hidden: state.shown.filter((d) => !passes(d)) };
  byId("count").textContent = countText(view.designs.length);
  drawLegend(view);
  drawTable();
  drawPanel(state.chosen, state.kept);
  return Promise.all([
    drawFront("front2d", view, [state.x, state.y]),
    drawFront("second", view, [state.x, state.y2]),
    drawParallel(view, distinct, state.ranges),
    byId("solid").open && drawFront3d(view, [state.x, state.y, state.y2]),
  ]);
}

function select(design) {
  if (!design) return;
  state.chosen = design;
  setTimeout(() => { // Plotly must finish with the click before it redraws
    refresh();
    byId("selected").scrollTop = 0;
    byId("selected").scrollIntoView({ block: "nearest" });
    byId("title").scrollIntoView({ block: "nearest" }); // the panel may be taller than the screen
  });
}

function nearestThatPasses() {
  const gap = (d, c) => ((d.values[c] - state.chosen.values[c]) / (state.ranges[c][1] - state.ranges[c][0])) ** 2 || 0;
  const distance = (d) => figures.reduce((sum, c) => sum + gap(d, c), 0);
  return state.shown.filter(passes).sort((a, b) => distance(a) - distance(b))[0];
}

const listen = (id) => byId(id).on("plotly_click", (event) => select(designs[event.points[0].customdata]));

async function start() {
  if (data.cases.length > 1) byId("controls").append(menu("case", "Ambient", data.cases, changeView));
  if (isSweep) {
    const groups = [...data.swept, "job"].flatMap((key) => data.fronts.map((front) => groupOf(front, key)));
    byId("controls").append(menu("colourBy", "Colour by", ["job", ...data.swept], changeView), menu("only", "Show", [ALL, ...unique(groups)], changeView));
  }
  for (const [key, label] of [["x", "Across"], ["y", "First chart"], ["y2", "Second chart"]]) {
    byId("axes").append(menu(key, label, columns, refresh, (c) => data.columns[c].heading));
  }
  byId("service").parentElement.hidden = !hasService;
  byId("service").onchange = () => { state.serviceOnly = byId("service").checked; refresh(); };
  byId("clear").onclick = () => { byId("service").checked = state.serviceOnly = false; setLimits({}); };
  byId("no-worse").onclick = () => setLimits({ ...state.limits, ...asToday(figures) });
  byId("nearest").onclick = () => select(nearestThatPasses());
  byId("copy").onclick = copyCommand;
  byId("keep").onclick = () => { state.kept = state.chosen; refresh(); };
  byId("release").onclick = () => { state.kept = null; refresh(); };
  byId("solid").ontoggle = () => refresh().then(() => byId("front3d").on && listen("front3d"));
  byId("designs").parentElement.onscroll = listMoreNearTheEnd;
  byId("parallel").style.minWidth = `${Math.max(62 * distinct.length, 480)}px`;
  await changeView();
  ["front2d", "second", "parallel"].forEach(listen);
  onDragAlongAxis(distinct, limitAlong);
  document.body.dataset.ready = "true";
}

start();

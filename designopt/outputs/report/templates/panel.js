// The selected design: its verdict, its settings, its figures beside another's, and its command.
"use strict";

// Sentences mark a command or a key with backticks.
const prose = (text) => text.split(/`([^`]+)`/).map((part, i) => (i % 2 ? element("code", {}, part) : part));
const paragraph = (className, text) => element("p", { className }, ...prose(text));

function changeCell(column, ours, theirs) {
  const { sign, hasShare, decimals } = data.columns[column];
  if (ours === undefined || theirs === undefined) return element("td", {});
  const asShare = hasShare && theirs !== 0, digits = asShare ? 1 : decimals;
  const size = Number((asShare ? (100 * (ours - theirs)) / Math.abs(theirs) : ours - theirs).toFixed(digits));
  const className = size * sign < 0 ? "gain" : size * sign > 0 ? "loss" : "";
  const text = `${size < 0 ? "" : "+"}${size.toFixed(digits)}${asShare ? "%" : ""}`;
  return element("td", { className }, element(sign ? "b" : "span", {}, text));
}

function exportCommand(design) {
  // The page's own place stays right when its folder is copied from a cluster.
  const here = decodeURIComponent(location.pathname).replace(/\/[^/]*$/, "").replace(/^\/(?=[A-Za-z]:)/, "");
  const quote = (text) => /^[\w./:-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
  const job = design.front.job === undefined ? "" : ` --job ${quote(design.front.job)}`;
  const folder = quote(location.protocol === "file:" ? here : data.folder);
  const where = conditions(design).map((condition) => ` --where ${quote(condition)}`).join("");
  return `designopt export ${folder}${job} --pick ${design.id}${where} ${design.front.dial} --to setpoints.csv`;
}

async function copyCommand() {
  getSelection().selectAllChildren(byId("command"));
  const copied = await navigator.clipboard?.writeText(byId("command").textContent).then(() => true, () => false);
  byId("copy").textContent = copied || document.execCommand("copy") ? "Copied" : "Press Ctrl+C";
}

// A table of many columns folds, as on the sheet. Setpoints that differ from today's are marked.
function tableOf([headings, ...rows]) {
  const today = headings.indexOf("Today");
  const cell = (text, i, cells) => {
    const changed = today > 0 && i > 0 && !headings[i].startsWith("Today") && text !== cells[today];
    const node = element("td", { className: [i && today > 0 ? "" : "text", changed ? "changed" : "", text.length > 5 ? "wordy" : "", text.length > 20 ? "long" : text.length < 3 ? "short" : ""].join(" ") }, text);
    node.dataset.heading = headings[i];
    return node;
  };
  const head = element("tr", {}, ...headings.map((text, i) => element("th", { className: i && today > 0 ? "" : "text" }, text)));
  const body = rows.map((cells) => element("tr", {}, ...cells.map(cell)));
  return element("div", { className: headings.length > 6 ? "folds" : "" }, element("table", { className: today > 0 ? "setpoints" : "" }, element("thead", {}, head), element("tbody", {}, ...body)));
}

const ambientOf = (values, front) => front.case || ("ambient_K" in values ? `${show("ambient_K", values.ambient_K)} ${data.columns.ambient_K.unit}` : "");

// Says where two columns were not found under the same conditions.
function unlike(design, other, theirs) {
  const front = other?.front ?? design.front, name = other?.title ?? "Today's design";
  const [here, there] = [ambientOf(design.values, design.front), ambientOf(theirs, front)];
  const keys = data.swept.filter((key) => front.settings[key] !== design.front.settings[key]);
  return [
    here && there && here !== there && `${name} is at ${there} ambient and this one at ${here}, so part of each change is the weather's.`,
    front.conditions !== design.front.conditions && `${name} is from a job with other conditions (${keys.map((key) => groupOf(front, key)).join(", ") || "see its report"}), which account for part of each change.`,
  ].filter(Boolean).join(" ");
}

// `other` is the design that is kept for comparison; without one, it is today's.
function drawComparison(design, other) {
  const theirs = other?.values ?? design.front.baselines.present ?? {};
  const headed = (d) => (other && other.front.case !== design.front.case && d.front.case ? `${d.label} at ${d.front.case}` : d.label);
  const head = ["", headed(design), other ? headed(other) : "Today", "Change"].map((text) => element("th", {}, text));
  const listed = (design.sheet && !other ? figures : columns).filter((c) => c in design.values || c in theirs);
  const rows = listed.map((column) => element("tr", {},
    element("td", { className: "text" }, data.columns[column].heading),
    element("td", {}, element(data.columns[column].role === "setting" ? "b" : "span", {}, show(column, design.values[column]))),
    element("td", {}, show(column, theirs[column])),
    changeCell(column, design.values[column], theirs[column])));
  byId("comparison").replaceChildren(element("tr", {}, ...head), ...rows);
  byId("unlike").textContent = unlike(design, other, theirs);
  byId("release").hidden = !other;
}

function drawPanel(design, other) {
  const { front, verdict, sheet } = design, broken = missed(design);
  const names = front.named.filter(([, id]) => id === design.id).map(([name]) => name);
  const service = design.service && "keeps today's service";
  const about = [front.case, ...data.swept.map((key) => groupOf(front, key)), ...names, service, design.short && "ends short of target"];
  const link = isSweep ? [". ", element("a", { href: front.report }, "The job's report")] : [];
  byId("title").textContent = design.title;
  byId("about").replaceChildren(about.filter(Boolean).join(", "), ...link);
  byId("ruled-out").hidden = !broken.length;
  byId("broken").textContent = broken.join(", ");
  byId("nearest").hidden = !state.shown.some(passes);
  byId("verdict").replaceChildren(
    ...verdict.cautions.map((text) => paragraph("caution", text)),
    paragraph(verdict.held === false ? "caution" : "", verdict.finding));
  byId("sheet").replaceChildren(...(sheet ? [
    element("ul", {}, ...sheet.changes.map((text) => element("li", {}, ...prose(text)))),
    ...sheet.tables.map(tableOf),
    sheet.tables.some(([headings]) => headings[0] === "Program") ? paragraph("quiet", "The first program that fits a time applies, and Other times if none does.") : "",
  ] : []));
  drawComparison(design, other);
  const lost = Object.keys(state.limits).filter((c) => !front.where[c] && (state.limits[c].min ?? state.limits[c].max) !== undefined);
  byId("uncarried").textContent = lost.length ? `The command does not hold this design to your limit on ${lost.map((c) => data.columns[c].heading).join(", ")}.` : "";
  byId("export").hidden = broken.length > 0;
  byId("command").textContent = broken.length ? "" : exportCommand(design);
  byId("copy").textContent = "Copy the command";
}

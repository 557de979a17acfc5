// The reader's limits, as {column: {min, max}}. They bind the figures as the page shows them.
"use strict";
const asShown = (column, value) => Number(value?.toFixed(data.columns[column].decimals));

// A design that lacks a column is not bound by its limit.
const missed = (design) => [
  ...Object.entries(state.limits).filter(([column, { min, max }]) => {
    const value = asShown(column, design.values[column]);
    return value < min || value > max;
  }).map(([column]) => data.columns[column].heading),
  ...(state.serviceOnly && design.service === false ? ["today's service"] : []),
];
const passes = (design) => !missed(design).length;

// The limits as conditions of `designopt export`, which compares every digit.
function conditions(design) {
  return Object.entries(state.limits).flatMap(([column, { min, max }]) => {
    const where = design.front.where[column], half = 0.5 * 10 ** -data.columns[column].decimals;
    return [[min, ">=", -1], [max, "<=", 1]].filter(([limit]) => where && limit !== undefined).map(([limit, sign, out]) => {
      const bound = out * (design.values[column] - limit) < 0 ? limit : limit + out * half;
      return `${where.name}${sign}${Number((bound * where.scale).toPrecision(10))} ${where.unit}`.trim();
    });
  });
}

function asToday(columns) {
  const today = state.chosen.front.baselines.present ?? {};
  return Object.fromEntries(columns.filter((c) => c in today).map((c) =>
    [c, { [data.columns[c].sign > 0 ? "max" : "min"]: asShown(c, today[c]) }]));
}

function setLimits(limits) {
  state.limits = limits;
  for (const input of byId("limits").querySelectorAll("input")) {
    const { column, end } = input.dataset;
    input.value = limits[column]?.[end] ?? "";
  }
  return refresh();
}

function drawLimits() {
  const field = (column, end, side) => {
    const input = element("input", {
      id: `${end}-${column}`, type: "number", step: "any", value: state.limits[column]?.[end] ?? "",
      placeholder: state.ranges[column][side].toFixed(data.columns[column].decimals),
      ariaLabel: `${data.columns[column].heading}, ${side ? "at most" : "at least"}`,
      oninput: () => {
        state.limits[column] = { ...state.limits[column], [end]: input.value === "" ? undefined : input.valueAsNumber };
        refresh();
      },
    });
    Object.assign(input.dataset, { column, end });
    return input;
  };
  const today = (column) => element("button", {
    id: `today-${column}`, ariaLabel: `${data.columns[column].heading}: no worse than today`,
    onclick: () => setLimits({ ...state.limits, ...asToday([column]) }),
  }, data.columns[column].sign > 0 ? "≤ today" : "≥ today");
  const known = asToday(figures);
  byId("no-worse").hidden = !Object.keys(known).length;
  byId("limits").replaceChildren(...columns.map((column) => element("div", {},
    element("div", { className: "quiet" }, data.columns[column].heading),
    field(column, "min", 0), " to ", field(column, "max", 1), " ", column in known ? today(column) : "")));
}

// `shares` are the two ends of a drag, from the axis's foot to its head. Past an end is no limit.
function limitAlong(column, shares) {
  const [low, high] = state.ranges[column], at = (share) => asShown(column, low + share * (high - low));
  const [from, to] = [Math.min(...shares), Math.max(...shares)];
  if (to - from < 0.02) return;
  setLimits({ ...state.limits, [column]: { min: from > 0 ? at(from) : undefined, max: to < 1 ? at(to) : undefined } });
}

function countText(passing) {
  const total = unique(state.shown.map((d) => d.front)).reduce((sum, front) => sum + front.total, 0);
  const text = `${passing} of the ${state.shown.length} designs drawn meet the limits` +
    (total > state.shown.length ? `; they are spread over the ${total} found.` : ".");
  if (passing) return text;
  const alone = state.shown.map(missed).filter((names) => names.length === 1).flat();
  return [text, ...unique(alone).map((name) =>
    `Without the limit on ${name}, ${alone.filter((each) => each === name).length} would.`)].join(" ");
}

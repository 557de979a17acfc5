// The table of designs. One row takes the tab key, the arrows move along, and Enter selects.
"use strict";
const ROWS_AT_ONCE = 100;

function onRowKey(event, design) {
  const row = event.currentTarget, next = { ArrowDown: row.nextElementSibling, ArrowUp: row.previousElementSibling }[event.key];
  if (next) next.focus();
  else if (event.key === "Enter" || event.key === " ") select(design);
  else return;
  event.preventDefault();
}

function drawTable() {
  const designs = state.shown.filter(passes), order = state.descending ? -1 : 1;
  const key = (design) => order * (state.sort ? design.values[state.sort] ?? order * Number.MAX_VALUE : design.index);
  const listed = designs.sort((a, b) => key(a) - key(b)).slice(0, state.rows);
  const [first, ...others] = [null, ...columns].map((column) => element("th", {
    className: column ? "" : "text",
    ariaSort: column === state.sort ? (state.descending ? "descending" : "ascending") : "none",
    onclick: () => {
      Object.assign(state, { sort: column, descending: column === state.sort && !state.descending, rows: ROWS_AT_ONCE });
      drawTable();
    },
  }, element("button", { id: `sort-${column}` }, column ? data.columns[column].heading : "Design")));
  const head = element("tr", {}, first, element("th", { className: "text" }, "Verdict"), ...others);
  const entry = listed.includes(state.chosen) ? state.chosen : listed[0];
  const rows = listed.map((design) => element(
    "tr", {
      id: `row-${design.index}`, tabIndex: design === entry ? 0 : -1, ariaCurrent: String(design === state.chosen),
      onclick: () => select(design), onkeydown: (event) => onRowKey(event, design),
    },
    element("td", { className: "text" }, design.label),
    element("td", { className: "text" }, design.standing),
    ...columns.map((column) => element("td", {}, show(column, design.values[column])))));
  const focused = byId("designs").contains(document.activeElement) && document.activeElement.id;
  byId("designs").replaceChildren(element("thead", {}, head), element("tbody", {}, ...rows));
  if (focused) byId(focused)?.focus({ preventScroll: true });
}

function listMoreNearTheEnd({ target }) {
  if (target.scrollTop + 2 * target.clientHeight < target.scrollHeight || state.rows >= state.shown.length) return;
  state.rows += ROWS_AT_ONCE;
  drawTable();
}

// The settings that were run, as a table that can be sorted.

import { html } from "./dom.js";
import { Figures } from "./figures.js";
import { clamp, counted } from "./numbers.js";

const PAGE_ROWS = 10;

function columnsOf(study, state) {
  const { settings, metrics } = study;
  const named = (quantity) => ({ ...quantity, name: quantity.scale.label });
  const tally = (key, name, best) => ({
    key,
    name,
    best,
    of: (setting) => setting[key],
    text: (setting) => String(setting[key]),
  });
  const observed = {
    key: "observed",
    name: "mean of its runs",
    best: settings.metrics[state.metric].best,
    of: (setting) => setting.observed(state.metric),
    text: (setting) => metrics[state.metric].number(setting.observed(state.metric)),
  };
  const [shown, ...others] = study.shownFirst(state.metric);
  return [
    named(settings.metrics[shown]),
    observed,
    tally("runs", "runs", -1),
    tally("trial", "first trial", 1),
    settings.all.some((setting) => setting.failed) && tally("failed", "failed", -1),
    ...others.map((index) => named(settings.metrics[index])),
    settings.chance && named(settings.chance),
    ...settings.parameters.map(named),
  ].filter(Boolean);
}

function sortedBy(settings, column, direction) {
  if (!column) return settings;
  // What has no value comes last, in either direction.
  const keyed = settings.map((setting) => [direction * column.of(setting), setting]);
  const known = keyed.filter(([key]) => !Number.isNaN(key)).sort(([a], [b]) => a - b);
  return [...known, ...keyed.filter(([key]) => Number.isNaN(key))].map(([, setting]) => setting);
}

export function addTable(study, state, parent) {
  const [head, body, count] = [html("tr"), html("tbody"), html("span", { role: "status" })];
  const turn = (pages, text) =>
    html("button", { type: "button", id: `table-${text}`, click: () => state.set({ page: state.page + pages }) }, text);
  const [back, on] = [turn(-1, "Previous"), turn(1, "Next")];
  let [columns, listed, shown] = [[], [], []];

  function rowOf(setting, position) {
    const point = (pointed) => () => state.set({ pointed });
    const [enter, leave] = [point(setting.number), point(null)];
    const choose = () => state.set({ row: setting.row });
    const { called = "this setting", tag = "" } = setting.stated ?? {};
    return html(
      "tr",
      { click: choose, pointerenter: enter, pointerleave: leave, focusin: enter, focusout: leave },
      html(
        "td",
        {},
        html("button", { type: "button", id: `go-${position}`, "aria-label": `Go to ${called}` }, "Go"),
        ` ${tag}`,
      ),
      columns.map((column) => html("td", {}, column.text(setting))),
    );
  }

  function markChosen() {
    const { setting } = new Figures(study, state.row);
    shown.forEach((own, position) => {
      body.children[position].setAttribute("aria-current", own === setting);
    });
  }

  function showPage(wanted) {
    const page = clamp(wanted, 0, Math.max(0, Math.ceil(listed.length / PAGE_ROWS) - 1));
    state.page = page;
    shown = listed.slice(page * PAGE_ROWS, (page + 1) * PAGE_ROWS);
    body.replaceChildren(...shown.map(rowOf));
    markChosen();
    const last = page * PAGE_ROWS + shown.length;
    const all = counted(listed.length, "setting");
    count.textContent = shown.length ? `${page * PAGE_ROWS + 1} to ${last} of ${all}` : "No setting passes the filters";
    back.setAttribute("aria-disabled", page === 0);
    on.setAttribute("aria-disabled", last === listed.length);
  }

  state.watch(["metric"], () => {
    columns = columnsOf(study, state);
    const heading = ({ key, name, best }) => {
      const click = () => state.set({ order: [key, state.order?.[0] === key ? -state.order[1] : best] });
      return html("th", { scope: "col" }, html("button", { type: "button", id: `sort-${key}`, click }, name));
    };
    head.replaceChildren(html("td"), ...columns.map(heading));
  });
  state.watch(["metric", "filters", "order"], () => {
    const [key, direction] = state.order ?? [];
    const position = columns.findIndex((column) => column.key === key);
    head.querySelectorAll("th").forEach((cell, index) => {
      cell.setAttribute("aria-sort", index !== position ? "none" : direction > 0 ? "ascending" : "descending");
    });
    listed = sortedBy(study.settings.within(state.filters), columns[position], direction);
    showPage(0);
  });
  state.watch(["page"], () => showPage(state.page));
  state.watch(["row"], markChosen);
  const table = html("table", { id: "table" }, html("thead", {}, head), body);
  parent.append(html("div", { class: "scrolling" }, table), html("p", { class: "buttons" }, back, on, count));
}

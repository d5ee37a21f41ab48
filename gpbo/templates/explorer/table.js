// The settings that were run, as a table that can be sorted.

import { html } from "./dom.js";
import { counted } from "./numbers.js";

const PAGE_ROWS = 10;

function columnsOf(study, state) {
  const { settings, metrics } = study;
  const named = (quantity) => ({ ...quantity, name: quantity.scale.label });
  const tally = (key) => ({ key, name: key, of: (setting) => setting[key], text: (setting) => String(setting[key]) });
  const observed = {
    key: "observed",
    name: "mean of its runs",
    of: (setting) => setting.observed(state.metric),
    text: (setting) => metrics[state.metric].number(setting.observed(state.metric)),
  };
  const [shown, ...others] = [state.metric, ...study.featured(state.metric).filter((index) => index !== state.metric)];
  return [
    named(settings.metrics[shown]),
    observed,
    tally("runs"),
    settings.all.some((setting) => setting.failed) && tally("failed"),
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
  const turn = (pages, text) => html("button", { type: "button", click: () => showPage(page + pages) }, text);
  const [back, on] = [turn(-1, "Previous"), turn(1, "Next")];
  let [columns, listed, page] = [[], [], 0];

  function rowOf(setting) {
    const point = (pointed) => () => state.set({ pointed });
    const [enter, leave] = [point(setting.number), point(null)];
    const choose = () => state.set({ row: setting.row });
    const isBest = setting.row.every((value, column) => value === study.best[column]);
    const name = isBest ? `Go to the ${study.bestText}` : "Go to this setting";
    return html(
      "tr",
      { click: choose, pointerenter: enter, pointerleave: leave, focusin: enter, focusout: leave },
      html("td", {}, html("button", { type: "button", "aria-label": name }, isBest ? "Go ★" : "Go")),
      columns.map((column) => html("td", {}, column.text(setting))),
    );
  }

  function showPage(wanted) {
    page = Math.max(0, Math.min(wanted, Math.ceil(listed.length / PAGE_ROWS) - 1));
    const shown = listed.slice(page * PAGE_ROWS, (page + 1) * PAGE_ROWS);
    body.replaceChildren(...shown.map(rowOf));
    const last = page * PAGE_ROWS + shown.length;
    const all = counted(listed.length, "setting");
    count.textContent = shown.length ? `${page * PAGE_ROWS + 1} to ${last} of ${all}` : "No setting passes the filters";
    back.setAttribute("aria-disabled", page === 0);
    on.setAttribute("aria-disabled", last === listed.length);
  }

  state.watch(["metric"], () => {
    columns = columnsOf(study, state);
    const heading = ({ key, name }) => {
      const click = () => state.set({ order: [key, state.order?.[0] === key ? -state.order[1] : 1] });
      return html("th", { scope: "col" }, html("button", { type: "button", click }, name));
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
  const table = html("table", { id: "table" }, html("thead", {}, head), body);
  parent.append(html("div", { class: "scrolling" }, table), html("p", { class: "buttons" }, back, on, count));
}

// What the map shows: its axes, metric and layer.

import { html } from "./dom.js";

const LAYERS = { mean: "expected value", deviation: "uncertainty", noise: "noise of one run" };

export function addControls(study, state, parent) {
  /** `options` are pairs of a value and its text. */
  function menu(key, name, options, changesOf = (value) => ({ [key]: value })) {
    const change = () => state.set(changesOf(options[select.selectedIndex][0]));
    const select = html("select", { id: key, change }, ...options.map(([, text]) => html("option", {}, text)));
    state.watch([key], () => {
      select.selectedIndex = options.findIndex(([value]) => value === state[key]);
    });
    return options.length > 1 && html("div", {}, html("label", { for: key }, name), select);
  }

  const parameters = study.space.parameters.map(({ name }, column) => [column, name]);
  const upwards = parameters.length > 1 ? [...parameters, [null, "(none: a curve)"]] : [];
  const metrics = study.metrics.map(({ name }, index) => [index, name]);
  const zoom = html("input", { type: "checkbox", id: "zoomed", change: () => state.set({ zoomed: zoom.checked }) });
  state.watch(["zoomed"], () => {
    zoom.checked = state.zoomed;
  });
  // Choosing the parameter of the other axis swaps the two.
  const withAcross = (across) => ({ across, up: across === state.up ? state.across : state.up });
  function withUp(up) {
    if (up !== state.across) return { up };
    return { up, across: state.up ?? parameters.find(([column]) => column !== up)[0] };
  }
  parent.append(
    html(
      "div",
      { class: "controls" },
      menu("across", "Across", parameters, withAcross),
      menu("up", "Up", upwards, withUp),
      menu("metric", "Metric", metrics),
      menu("layer", "Show", Object.entries(LAYERS)),
      study.space.parameters.some(({ cells }) => !cells) && html("label", { class: "tick" }, zoom, "Zoom to the best"),
    ),
  );
}

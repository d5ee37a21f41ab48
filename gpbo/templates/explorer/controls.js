// What the map shows: its axes, metric and layer.

import { html } from "./dom.js";

const LAYERS = { mean: "expected value", deviation: "uncertainty", noise: "noise of one run" };

export function addControls(study, state, parent) {
  /** `options` are pairs of a value and its text. One that the menu `rival` has taken cannot be chosen. */
  function menu(key, name, options, rival) {
    const change = () => state.set({ [key]: options[select.selectedIndex][0] });
    const select = html("select", { id: key, change }, ...options.map(([, text]) => html("option", {}, text)));
    state.watch([key, rival], () => {
      select.selectedIndex = options.findIndex(([value]) => value === state[key]);
      options.forEach(([value], index) => {
        select.options[index].toggleAttribute("disabled", value === state[rival]);
      });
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
  const click = () => state.set({ across: state.up, up: state.across });
  const swap = html("button", { type: "button", id: "swap", "aria-label": "Swap the axes", click }, "⇄");
  state.watch(["up"], () => swap.toggleAttribute("disabled", state.up === null));
  parent.append(
    html("p", { id: "goal" }, study.goalText),
    html(
      "div",
      { class: "controls" },
      menu("across", "Across", parameters, "up"),
      parameters.length > 1 && swap,
      menu("up", "Up", upwards, "across"),
      menu("metric", "Metric", metrics),
      menu("layer", "Show", Object.entries(LAYERS)),
      study.space.parameters.some(({ cells }) => !cells) && html("label", { class: "tick" }, zoom, "Zoom to the best"),
    ),
  );
}

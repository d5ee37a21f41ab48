// The model's estimates at the chosen setting. It says in text what hovering says, and is read aloud.

import { html } from "./dom.js";
import { chanceText } from "./numbers.js";
import { runsText } from "./tooltip.js";

export function addReadout(study, state, parent) {
  const { space, metrics, settings } = study;
  const box = parent.appendChild(html("div", { id: "readout", role: "status" }));
  const line = (name, text) => html("p", {}, html("b", {}, name), `: ${text}`);
  state.watch(["row", "metric"], () => {
    const { row } = state;
    const cell = study.cellAt(row, state.metric, []);
    const estimates = study.featured(state.metric).map((index) => metrics[index]);
    const point = space.point(row);
    const here = settings.all.filter((setting) => setting.point.every((place, c) => Math.abs(place - point[c]) < 1e-8));
    box.replaceChildren(
      html("h3", {}, "The model's estimate here"),
      ...estimates.map((metric) => line(metric.name, metric.estimateText(metric.estimate(point)))),
      ...space.derivedTexts(row).map(([name, text]) => line(name, text)),
      study.limits.length ? line("Chance that the limits hold", chanceText(cell.chance)) : "",
      ...space.broken(row).map((text) => html("p", { class: "caution" }, `Not allowed: ${text}`)),
      html("p", { class: "aside" }, runsText(study, state.metric, here)),
    );
  });
}

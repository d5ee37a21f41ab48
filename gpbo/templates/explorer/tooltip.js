// What is known of one setting, in lines of text.

import { html } from "./dom.js";
import { chanceText, counted } from "./numbers.js";

/** The runs of some settings, and the mean of their outcomes. */
export function runsText(study, metric, settings) {
  const total = (part) => settings.reduce((sum, setting) => sum + part(setting), 0);
  const [runs, failed] = [total((setting) => setting.runs), total((setting) => setting.failed)];
  if (!runs && !failed) return "No run here";
  const seen = settings.filter((setting) => Number.isFinite(setting.observed(metric)));
  const weight = seen.reduce((sum, setting) => sum + setting.runs, 0);
  const mean = seen.reduce((sum, setting) => sum + (setting.observed(metric) * setting.runs) / weight, 0);
  const where = settings.length > 1 ? `at ${settings.length} settings here` : "here";
  const outcome = seen.length ? `, ${runs > 1 ? "mean " : "outcome "}${study.metrics[metric].text(mean)}` : "";
  return `${counted(runs + failed, "run")} ${where}${outcome}${failed ? `, ${failed} failed` : ""}`;
}

export function linesAt(study, state, row, settings) {
  const { space, metrics } = study;
  const cell = study.cellAt(row, state.metric, ["deviation", "noise"]);
  const metric = metrics[state.metric];
  const { columns } = state;
  const differs = (setting) => setting.row.some((value, c) => !columns.includes(c) && value !== row[c]);
  return [
    columns.map((column) => `${space.parameters[column].name} = ${space.text(row, column)}`).join(", "),
    `${metric.name}: ${metric.estimateText(cell)}`,
    `Noise of one run: ${metric.text(cell.noise, cell.noise / 30)}`,
    study.limits.length > 0 && `Chance that the limits hold: ${chanceText(cell.chance)}`,
    !space.allows(row) && `Not allowed: ${space.broken(row).join("; ")}`,
    runsText(study, state.metric, settings) + (settings.some(differs) ? " (other parameters differ)" : ""),
  ].filter(Boolean);
}

export class Tooltip {
  constructor(parent) {
    this.element = parent.appendChild(html("div", { class: "tooltip", hidden: true }));
  }

  show(x, y, lines) {
    const { element } = this;
    element.replaceChildren(...lines.map((line) => html("div", {}, line)));
    element.hidden = false;
    const room = element.parentElement.clientWidth - element.offsetWidth;
    element.style.left = `${Math.max(0, Math.min(x + 14, room))}px`;
    element.style.top = `${y > element.offsetHeight + 14 ? y - element.offsetHeight - 14 : y + 18}px`;
  }

  hide() {
    this.element.hidden = true;
  }
}

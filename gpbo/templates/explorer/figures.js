// What is said of one setting. Every view takes its figures from here, so that a setting has the same ones everywhere.

import { chanceText, counted } from "./numbers.js";

/** The runs of a setting, and the mean of their outcomes. */
export function runsText(study, metric, setting) {
  if (!setting) return "No run here";
  const { runs, failed, trial } = setting;
  const mean = setting.observed(metric);
  const outcome = Number.isFinite(mean) ? `, ${runs > 1 ? "mean" : "outcome"} ${study.metrics[metric].text(mean)}` : "";
  const which = `${runs + failed > 1 ? "the first was " : ""}trial ${trial}`;
  return `${counted(runs + failed, "run")} here${outcome}${failed ? `, ${failed} failed` : ""} (${which})`;
}

export class Figures {
  /** `stated` is what the result itself says of this row, and `setting` holds its runs. Either may be missing. */
  constructor(study, row) {
    const point = study.space.point(row);
    const isHere = (other) => other.point.every((place, column) => Math.abs(place - point[column]) < 1e-8);
    Object.assign(this, { study, row, point });
    this.stated = study.stated.find(isHere);
    this.setting = study.settings.all.find(isHere);
    this.fails = !this.stated && (this.setting ? !this.setting.runs : study.failsAt(point));
  }

  get name() {
    return this.stated?.called ?? (this.setting ? `trial ${this.setting.trial}` : "the chosen setting");
  }

  /** Why the model has nothing to say here, if so. */
  get caution() {
    const broken = this.stated ? [] : this.study.space.broken(this.row);
    if (broken.length) return `Not allowed: ${broken.join("; ")}`;
    return this.fails && (this.setting ? "Every run here failed." : "Runs are expected to fail here.");
  }

  get chance() {
    return this.stated?.chance ?? this.setting?.chance ?? this.study.cellAt(this.row, 0, []).chance;
  }

  modelled(index) {
    const metric = this.study.metrics[index];
    return metric.figure(metric.estimate(this.point));
  }

  of(index) {
    return this.stated?.figures[index] ?? (this.setting?.runs ? this.setting.figure(index) : this.modelled(index));
  }

  /** Pairs of a name and its text: the metrics numbered `shown`, the noise of the first, and the limits' chance. */
  lines(shown, withNoise = true) {
    if (this.caution) return [];
    const { metrics, limits } = this.study;
    const first = metrics[shown[0]];
    return [
      ...shown.map((index) => [metrics[index].name, metrics[index].figureText(this.of(index))]),
      withNoise && [`Noise of one run${shown.length > 1 ? `'s ${first.name}` : ""}`, first.noiseText(this.point)],
      limits.length > 0 && [`Chance that ${this.study.limitsText}`, chanceText(this.chance)],
    ].filter(Boolean);
  }

  /** Where the model would put a figure of the result's elsewhere, a line that gives both. */
  difference(shown) {
    const others = shown.filter((index) => this.stated?.figures[index]?.modelled);
    if (!others.length) return "";
    const text = (index) => {
      const { name, unit } = this.study.metrics[index];
      return `${name} ${this.stated.figures[index].modelled} ${unit}`.trim();
    };
    const reasons = new Set(others.map((index) => this.stated.figures[index].why));
    return `The map and predict show the model, which gives ${others.map(text).join(" and ")}. ${[...reasons].join(" ")}`;
  }
}

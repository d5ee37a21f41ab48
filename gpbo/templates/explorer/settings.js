// The settings that were run, and the quantities by which they are drawn, sorted and filtered.

import { chanceText, indices } from "./numbers.js";
import { linearScale, parameterScale } from "./scales.js";

export class Settings {
  constructor(study, { rows, runs, failed, means, deviations, observed, chances }) {
    const { space, metrics } = study;
    const dim = space.parameters.length;
    this.all = indices(runs.length).map((number) => {
      const row = Array.from(rows.subarray(number * dim, (number + 1) * dim));
      const counts = { runs: runs[number], failed: failed[number] };
      return {
        number,
        row,
        point: space.point(row),
        applies: space.applies(row),
        ...counts,
        observed: (metric) => observed[metric][number],
      };
    });
    this.parameters = space.parameters.map((parameter, column) => ({
      key: `parameter-${column}`,
      title: parameter.label,
      scale: parameterScale(parameter),
      of: ({ row, applies }) => (applies[column] ? row[column] : Number.NaN),
      text: ({ row }) => space.text(row, column, false),
    }));
    this.metrics = metrics.map((metric, index) => ({
      key: `metric-${index}`,
      title: metric.label,
      scale: study.colours(index, "mean").scale,
      of: ({ number }) => means[index][number],
      text: ({ number }) => metric.briefText(means[index][number], deviations[index][number]),
    }));
    this.chance = chances && {
      key: "chance",
      title: "limits hold",
      scale: linearScale(0, 1, "chance that the limits hold"),
      of: ({ number }) => chances[number],
      text: ({ number }) => chanceText(chances[number]),
    };
  }

  /** `filters` holds places on the quantities' scales. One that reaches an end takes in all that lies beyond. */
  within(filters) {
    const tests = [...this.parameters, ...this.metrics, this.chance].filter((quantity) => filters[quantity?.key]);
    if (!tests.length) return this.all;
    return this.all.filter((setting) =>
      tests.every(({ key, scale, of }) => {
        const [place, [low, high]] = [scale.place(of(setting)), filters[key]];
        return !Number.isNaN(place) && (low <= 0 || place >= low) && (high >= 1 || place <= high);
      }),
    );
  }
}

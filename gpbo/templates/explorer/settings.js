// The settings that were run, and the quantities by which they are drawn, sorted and filtered.

import { chanceText, indices, numberText } from "./numbers.js";
import { linearScale, parameterScale, rampScale } from "./scales.js";

/** Unlike the map's colours, it reaches every value. */
function wholeScale(study, metric, values) {
  const known = Float64Array.from(values.filter(Number.isFinite)).sort();
  const [low, high] = known.length ? [known[0], known.at(-1)] : [0, 1];
  const soft = high - low > study.window.evenSpans * metric.span ? metric.span : null;
  return rampScale({ low, high, centre: metric.ramps.mean.centre, soft }, `expected ${metric.label}`);
}

export class Settings {
  /** `stated` gives, for the first few settings, their places in the study's list of that name. */
  constructor(study, { rows, runs, failed, trials, stated, means, deviations, observed, chances }) {
    const { space, metrics } = study;
    const dim = space.parameters.length;
    this.all = indices(runs.length).map((number) => {
      const row = Array.from(rows.subarray(number * dim, (number + 1) * dim));
      const own = study.stated[stated[number]];
      return {
        ...{ number, row, point: space.point(row), applies: space.applies(row), stated: own },
        ...{ runs: runs[number], failed: failed[number], trial: trials[number] },
        chance: own?.chance ?? (runs[number] ? chances?.[number] : Number.NaN),
        observed: (metric) => observed[metric][number],
        figure(index) {
          const [metric, seen] = [metrics[index], observed[index][number]];
          if (own?.figures[index]) return own.figures[index];
          if (metric.isExact && !Number.isNaN(seen)) return { value: seen, low: seen, high: seen, isExact: true };
          return metric.figure({ mean: means[index][number], deviation: deviations[index][number] });
        },
      };
    });
    // `best` is the direction in which a sort puts the best first.
    this.parameters = space.parameters.map((parameter, column) => ({
      ...{ key: `parameter-${column}`, title: parameter.label, scale: parameterScale(parameter), gap: "n/a", best: 1 },
      of: ({ row, applies }) => (applies[column] ? row[column] : Number.NaN),
      text: ({ row }) => space.text(row, column, false),
    }));
    this.metrics = metrics.map((metric, index) => {
      const values = this.all.map((setting) => setting.figure(index).value);
      return {
        ...{ key: `metric-${metric.name}`, title: metric.label, scale: wholeScale(study, metric, values) },
        ...{ gap: "failed", best: metric.better || 1 },
        of: ({ number }) => values[number],
        text: (setting) => metric.briefText(setting.figure(index)),
      };
    });
    this.chance = chances && {
      ...{ key: "chance", title: "limits hold", gap: "failed", best: -1 },
      scale: linearScale(0, 1, "chance that the limits hold"),
      of: ({ chance }) => chance,
      text: ({ chance }) => chanceText(chance),
      boundText: (chance) => `${numberText(100 * chance)}%`,
    };
  }

  /** The quantities that have one of the `filters`. */
  filtered(filters) {
    return [...this.parameters, ...this.metrics, this.chance].filter((quantity) => quantity && filters[quantity.key]);
  }

  within(filters) {
    const tests = this.filtered(filters);
    if (!tests.length) return this.all;
    const passes = (value, [low, high]) => value >= low && value <= high;
    return this.all.filter((setting) => tests.every(({ key, of }) => passes(of(setting), filters[key])));
  }
}

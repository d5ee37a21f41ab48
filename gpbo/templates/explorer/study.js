// A study as the page holds it. gpbo/analysis/explorer/contents.py writes it.

import { Colours } from "./colours.js";
import { Metric } from "./metric.js";
import { normalShare } from "./numbers.js";
import { Settings } from "./settings.js";
import { Space } from "./space.js";

const MOST_MARGIN = 1e6;

/** Large arrays travel as the base64 of their doubles. */
function unpacked(_, value) {
  if (typeof value?.doubles !== "string") return value;
  const letters = atob(value.doubles.replaceAll("-", "+").replaceAll("_", "/"));
  const bytes = new Uint8Array(letters.length);
  for (let index = 0; index < letters.length; index++) bytes[index] = letters.charCodeAt(index);
  return new Float64Array(bytes.buffer);
}

export class Study {
  constructor(json) {
    const contents = JSON.parse(json, unpacked);
    Object.assign(this, contents);
    this.space = new Space(contents.space);
    this.metrics = contents.metrics.map((metric) => new Metric(metric));
    this.stated = contents.stated.map((stated) => ({ ...stated, point: this.space.point(stated.row) }));
    this.settings = new Settings(this, contents.settings);
    const [limit, ...others] = this.limits.map(({ text }) => text);
    this.limitsText = others.length ? "the limits hold" : `${limit} holds`;
    this.brokenText = limit && `${others.length ? "a limit" : limit} is expected to break`;
    this.confidentText = `${this.limitsText} with ${Math.round(1000 * this.confidence) / 10}% chance`;
  }

  /** The numbers of the metrics that the study is about, and of the one that is shown. */
  featured(shown) {
    return [...new Set([...this.objectives, ...this.limits.map((limit) => limit.metric), shown])];
  }

  shownFirst(shown) {
    return [...new Set([shown, ...this.featured(shown)])];
  }

  /** Whether runs are expected to fail at a point, by the tree of gpbo/analysis/explorer/failing.py. */
  failsAt(point) {
    if (!this.failing) return false;
    const { columns, thresholds, below, above, fails } = this.failing;
    let node = 0;
    while (below[node] >= 0) node = (point[columns[node]] <= thresholds[node] ? below : above)[node];
    return fails[node];
  }

  layerLabel(metric, layer) {
    return `${{ mean: "expected", deviation: "uncertainty of", noise: "noise of" }[layer]} ${this.metrics[metric].label}`;
  }

  colours(metric, layer) {
    const { ramps, palette } = this.metrics[metric];
    return new Colours(ramps[layer], layer === "mean" ? palette : this.palettes[layer], this.layerLabel(metric, layer));
  }

  /**
   * A metric's estimate at a row, the `chance` that all limits hold there, and the least `margin` by which one is
   * expected to, in standard deviations.
   */
  cellAt(row, metric, layers) {
    const point = this.space.point(row);
    const isLimited = this.limits.some((limit) => limit.metric === metric);
    const own = this.metrics[metric].estimate(point, isLimited ? [...layers, "deviation"] : layers);
    const cell = { ...own, row, chance: 1, margin: MOST_MARGIN };
    for (const { metric: limited, side, bound } of this.limits) {
      const { mean, deviation } = limited === metric ? own : this.metrics[limited].estimate(point);
      const margin = (side * (bound - mean)) / (deviation || Number.MIN_VALUE);
      cell.chance *= normalShare(margin);
      cell.margin = Math.max(-MOST_MARGIN, Math.min(cell.margin, margin));
    }
    return cell;
  }
}

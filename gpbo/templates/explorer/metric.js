// One modelled quantity, in the user's own units.

import { Model } from "./model.js";
import { clamp, numberText, Z } from "./numbers.js";

export class Metric {
  constructor({ name, label, unit, sign, span, isRate, extent, ramps, palette, model }) {
    Object.assign(this, { name, label, unit, sign, span, isRate, ramps, palette, model: new Model(model) });
    this.extent = [extent[0] ?? -Infinity, extent[1] ?? Infinity];
  }

  /** At a point of the unit cube: the `mean`, and of its standard `deviation` and the `noise` what `layers` name. */
  estimate(point, layers = ["deviation"]) {
    const { mean, deviation, noise } = this.model.predict(point, layers);
    return { mean: clamp(this.sign * mean, ...this.extent), deviation, noise };
  }

  interval({ mean, deviation }) {
    const [low, high] = [-Z, Z].map((z) => clamp(mean + z * deviation, ...this.extent));
    return [Math.min(low, mean), Math.max(high, mean)];
  }

  number(value, resolution = Math.min(this.span / 30, Math.abs(value) / 100)) {
    return numberText(value, resolution);
  }

  text(value, resolution) {
    return `${this.number(value, resolution)} ${this.unit}`.trim();
  }

  /** Enough digits to tell the value from the ends of its interval, and no more than a reader can use. */
  #resolution(value, width) {
    return Math.max(width / 10, Math.min(Math.abs(value), this.span) / 1e4);
  }

  intervalText(value, [low, high]) {
    const resolution = low === null || high === null ? undefined : this.#resolution(value, high - low);
    const ends = [low, high].map((end) => this.number(end, resolution));
    return `${this.text(value, resolution)} (95% interval ${ends.join(" to ")})`;
  }

  estimateText(estimate) {
    return this.intervalText(estimate.mean, this.interval(estimate));
  }

  briefText(mean, deviation) {
    const resolution = this.#resolution(mean, 2 * Z * deviation);
    return Number.isNaN(mean) ? "–" : `${this.number(mean, resolution)} ± ${this.number(Z * deviation, resolution)}`;
  }
}

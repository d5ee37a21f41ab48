// One modelled quantity, in the user's own units.

import { Model } from "./model.js";
import { clamp, numberText, Z } from "./numbers.js";

// An interval that is this many times as wide as all outcomes together says nothing.
const USELESS_WIDTH = 20;

/** A *figure* is a `value` with the `low` and `high` of its 95% interval. One from the result brings its `texts`. */
export class Metric {
  constructor({ extent, model, ...plain }) {
    Object.assign(this, plain, { model: new Model(model) });
    this.extent = [extent[0] ?? -Infinity, extent[1] ?? Infinity];
  }

  /** At a point of the unit cube: the `mean`, and of its standard `deviation` and the `noise` what `layers` name. */
  estimate(point, layers = ["deviation"]) {
    const { mean, deviation, noise } = this.model.predict(point, layers);
    return { mean: clamp(this.sign * mean, ...this.extent), deviation, noise: this.isExact ? 0 : noise };
  }

  interval({ mean, deviation }) {
    const [low, high] = [-Z, Z].map((z) => clamp(mean + z * deviation, ...this.extent));
    return [Math.min(low, mean), Math.max(high, mean)];
  }

  figure(estimate) {
    const [low, high] = this.interval(estimate);
    return { value: estimate.mean, low, high };
  }

  number(value, resolution = Math.min(this.span / 30, Math.abs(value) / 100)) {
    return numberText(value, this.isExact ? 0 : resolution);
  }

  text(value, resolution) {
    return `${this.number(value, resolution)} ${this.unit}`.trim();
  }

  noiseText(point) {
    const { noise } = this.estimate(point, ["noise"]);
    return this.isExact ? "none" : this.text(noise, noise / 30) + (this.noiseRemark ? ", taken as even" : "");
  }

  /** Enough digits to tell the value from the ends of its interval, and no more than a reader can use. */
  #texts({ value, low, high, texts, isExact }) {
    if (texts) return texts;
    if (!(high - low <= USELESS_WIDTH * this.spread)) return null;
    const resolution = isExact ? 0 : Math.max((high - low) / 10, Math.min(Math.abs(value), this.span) / 1e4);
    return [value, low, high].map((number) => numberText(number, resolution));
  }

  figureText(figure) {
    const [value, low, high] = this.#texts(figure) ?? [];
    if (!value) return "unknown, as the model is too uncertain here";
    const amount = `${value} ${this.unit}`.trim();
    if (figure.isExact) return `${amount}, without noise`;
    return low === high ? amount : `${amount} (95% interval ${low} to ${high})`;
  }

  briefText(figure) {
    const [value, low, high] = this.#texts(figure) ?? [];
    if (!value) return Number.isNaN(figure.value) ? "–" : "unknown";
    return low === high ? value : `${value} (${low} to ${high})`;
  }
}

// The surrogate in the outcome's units, as gpbo/surrogate/ defines it. gpbo/analysis/explorer/model.py writes it.

import { clamp } from "./numbers.js";
import { alongAxes, dot, offsets, Process } from "./process.js";

/** 1 on the edge of a region, and where it cuts a periodic coordinate open. */
function radius(frame, point) {
  const toTheCut = offsets(frame, point).map((offset, column) => (frame.periodic[column] ? 2 * Math.abs(offset) : 0));
  return Math.max(Math.hypot(...alongAxes(frame, point)), ...toTheCut);
}

export class Model {
  /** `near` is a finer model of the region about the best setting, if there is one. */
  constructor({ process, scale, rate, near }) {
    Object.assign(this, { process: new Process(process), scale, rate });
    this.near = near && { ...near, model: new Model(near.model) };
  }

  /** The `mean` on the minimised scale. `layers` may ask for its `deviation` and for the `noise` of one run. */
  predict(point, layers) {
    const { near } = this;
    const inside = near ? clamp((1 - radius(near.frame, point)) / (1 - near.core), 0, 1) : 0;
    if (inside === 0) return this.#own(point, layers);
    const fine = near.model.predict(point, layers);
    if (inside === 1) return fine;
    const [whole, weight] = [this.#own(point, layers), inside ** 2 * (3 - 2 * inside)];
    const mixed = (key) => (1 - weight) * whole[key] + weight * fine[key];
    return { mean: mixed("mean"), deviation: mixed("deviation"), noise: mixed("noise") };
  }

  #own(point, layers) {
    const { rate } = this;
    const { spread, link } = this.scale;
    const latent = this.process.at(point, rate || layers.includes("deviation"), !rate && layers.includes("noise"));
    const [mean, width] = [this.#restored(latent.mean), Math.sqrt(latent.variance)];
    const deviation = link.power === 1 ? spread * width : (this.#restored(latent.mean + 2 * width) - mean) / 2;
    if (rate) return this.#asRate(mean, deviation);
    const slope = (1 + Math.max(mean - link.floor, 0) / link.unit) ** (link.power - 1) / link.unit / spread;
    return { mean, deviation, noise: Math.sqrt(latent.noise) / slope };
  }

  /** A latent value through the inverse of the link. */
  #restored(latent) {
    const { centre, spread, leastBase, mostExponent } = this.scale;
    const { power, floor, unit } = this.scale.link;
    const linked = centre + spread * latent;
    if (power === 1 || linked <= 0) return floor + unit * linked;
    const logarithm = power ? Math.log(Math.max(1 + power * linked, leastBase)) / power : linked;
    return floor + unit * Math.expm1(Math.min(logarithm, mostExponent));
  }

  /** The moments of a rate whose logit is normal, by Gauss-Hermite quadrature. */
  #asRate(logit, spread) {
    const { floor, nodes, weights } = this.rate;
    const rates = nodes.map((node) => 1 / (1 + Math.exp(-logit - spread * node)));
    const mean = dot(rates, weights);
    const variance = dot(
      rates.map((rate) => (rate - mean) ** 2),
      weights,
    );
    return { mean: floor + mean, deviation: Math.sqrt(variance), noise: Math.sqrt(mean * (1 - mean)) };
  }
}

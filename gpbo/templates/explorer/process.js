// The twin of `GaussianPosterior` in gpbo/surrogate/posterior.py.

import { clamp, shortest } from "./numbers.js";

const ROOT_FIVE = Math.sqrt(5);
const LEAST_VARIANCE = 1e-12;

export function dot(left, right, start = 0) {
  let sum = 0;
  for (let index = 0; index < left.length; index++) sum += left[index] * right[start + index];
  return sum;
}

/** The squared distance from a point to one row of `table`. */
function squaredDistance(scaled, table, row) {
  let squares = 0;
  for (let column = 0; column < scaled.length; column++)
    squares += (scaled[column] - table[row * scaled.length + column]) ** 2;
  return squares;
}

/** A kernel gives the correlation at a squared distance, and its slope. */
function matern(squares) {
  const r = ROOT_FIVE * Math.sqrt(squares);
  const decay = Math.exp(-r);
  return [(1 + r + (r * r) / 3) * decay, (5 / 3) * (1 + r) * decay];
}

function squaredExponential(squares) {
  const correlation = Math.exp(-squares / 2);
  return [correlation, correlation];
}

/** From the centre of a frame, the shorter way round. */
export function offsets({ centre, periodic }, point) {
  return point.map((place, column) => shortest(place - centre[column], periodic[column]));
}

/** A point's coordinates along the axes of a frame, in radii. */
export function alongAxes(frame, point) {
  const offset = offsets(frame, point);
  return frame.turns.map((turn) => dot(turn, offset));
}

/** A Gaussian process on its latent scale. Matrices are flat, row by row. */
export class Process {
  constructor(numbers) {
    Object.assign(this, numbers);
    this.kernel = this.smooth ? squaredExponential : matern;
    const count = this.weights.length;
    [this.correlations, this.slopes, this.cross] = [0, 1, 2].map(() => new Float64Array(count));
  }

  /** What the kernel sees of a point. A choice has a column for each value, a periodic range two, a switch one. */
  features(point) {
    const { frame } = this;
    const seen = [...point];
    for (const [axis, along] of frame ? alongAxes(frame, point).entries() : []) {
      seen[frame.columns[axis]] = 0.5 + frame.size * along;
    }
    const columns = this.categories.flatMap((count, column) => {
      const [place, warp] = [seen[column], this.warps[column]];
      if (count) {
        const cell = clamp(Math.floor(place * count), 0, count - 1);
        return Array.from({ length: count }, (_, other) => (other === cell ? Math.SQRT1_2 : 0));
      }
      const [radius, angle] = [this.radii[column], 2 * Math.PI * place];
      if (radius) return [radius * Math.cos(angle), radius * Math.sin(angle)];
      if (!warp) return place - 0.5;
      // A warp below 0 stretches the upper end.
      const [gap, size] = [warp > 0 ? place : 1 - place, Math.abs(warp)];
      return Math.sign(warp) * ((Math.sign(gap) * Math.log1p(size * Math.abs(gap))) / Math.log1p(size) - 0.5);
    });
    return [...columns, ...this.switches.map((column) => this.switchGap * (point.applies[column] - 0.5))];
  }

  /** The latent mean at a point, and as asked for its variance and that of one run. */
  at(point, withVariance, withNoise) {
    const { correlations, slopes, cross, weights, signal } = this;
    const features = this.features(point);
    const scaled = Float64Array.from(features, (value, column) => value / this.lengths[column]);
    const basis = new Float64Array(this.trend.length / weights.length);
    for (const [index, i, j, factor] of this.terms) basis[index] += factor * (features[i] ?? 1) * (features[j] ?? 1);
    for (let site = 0; site < weights.length; site++) {
      const pair = this.kernel(squaredDistance(scaled, this.sites, site));
      correlations[site] = pair[0];
      slopes[site] = pair[1];
      cross[site] = signal * correlations[site] + dot(basis, this.trend, site * basis.length);
    }
    const mean = dot(cross, weights);
    const variance = withVariance ? this.#unexplained(basis) + this.#fromHyperparameters(scaled) : Number.NaN;
    return { mean, variance, noise: withNoise ? this.#noise(features, mean) : Number.NaN };
  }

  /** `root` is the upper triangle of a matrix whose square is the inverse of the sites' covariance. */
  #unexplained(basis) {
    const { cross, root } = this;
    let [explained, entry] = [0, 0];
    for (let row = 0; row < cross.length; row++) {
      let sum = 0;
      for (let column = row; column < cross.length; column++) sum += root[entry++] * cross[column];
      explained += sum * sum;
    }
    const variance = Math.max(this.signal + dot(basis, basis) - explained, LEAST_VARIANCE);
    return variance * (this.laplace?.inflation ?? 1);
  }

  /** The Laplace term: the mean's gradient by the hyperparameters, against their covariance. */
  #fromHyperparameters(scaled) {
    const { laplace, weights, sites, signal } = this;
    if (!laplace) return 0;
    const gradient = new Float64Array(laplace.weightSlopes.length / weights.length);
    for (let index = 0; index < gradient.length; index++) {
      gradient[index] = dot(this.cross, laplace.weightSlopes, index * weights.length);
    }
    gradient[laplace.signalIndex] += signal * dot(this.correlations, weights);
    for (let column = 0; column < scaled.length; column++) {
      let sum = 0;
      for (let site = 0; site < weights.length; site++) {
        sum += weights[site] * this.slopes[site] * (scaled[column] - sites[site * scaled.length + column]) ** 2;
      }
      gradient[laplace.owners[column]] += signal * sum;
    }
    let variance = 0;
    for (let start = 0; start < laplace.root.length; start += gradient.length)
      variance += dot(gradient, laplace.root, start) ** 2;
    return variance;
  }

  #noise(features, mean) {
    const { even, uneven, shape } = this.noise;
    if (!shape) return even + uneven;
    const scaled = features.map((value, column) => value / shape.lengths[column]);
    let logFactor = shape.offset + shape.level * Math.log1p(Math.max(mean - shape.floor, 0) / shape.unit);
    logFactor += dot(features, shape.slopes);
    shape.bumps.forEach((height, bump) => {
      logFactor += height * this.kernel(squaredDistance(scaled, shape.centres, bump))[0];
    });
    return even + uneven * Math.exp(clamp(logFactor, ...shape.bounds));
  }
}

// The surrogate on a line or a plane through the chosen setting.

import { indices } from "./numbers.js";

// A redraw first evaluates as many points as fit in this time. The rest follow in slices, once the reader pauses.
const DRAFT_MILLISECONDS = 40;
const PAUSE_MILLISECONDS = 120;
const COARSEST = 12;

/** `values` are evaluated. `nodes` give them places: a cell has a node at each edge, and so comes out flat. */
export function samplesOf(scale, count) {
  if (scale.cells) {
    const edge = (index, side) => ({ place: (index + side) / scale.cells.length, index });
    const nodes = scale.cells.flatMap((_, index) => [edge(index, 0), edge(index, 1)]);
    return { values: scale.cells.map((cell) => cell.value), nodes };
  }
  const values = [...new Set(indices(count).map((index) => scale.value(index / (count - 1))))];
  return { values, nodes: values.map((value, index) => ({ place: scale.place(value), index })) };
}

/** The settings on the grid of `samples`, the first of `columns` running fastest. */
export function rowsOn(space, row, columns, samples) {
  const [xs, ys = [null]] = samples.map((sample) => sample.values);
  return ys.flatMap((y) => xs.map((x) => space.moved(row, columns, [x, y])));
}

export class Sections {
  #timer = null;
  #millisecondsPerRow = 0.1;

  constructor(study) {
    this.study = study;
  }

  /** Calls `draw(samples, cells, isFinal)` at once, and again later if that was only a draft. */
  evaluate({ row, metric, layer }, columns, scales, finest, draw) {
    clearTimeout(this.#timer);
    // A curve has a band about it.
    const layers = columns.length === 1 ? [layer, "deviation"] : [layer];
    const { study } = this;
    const known = new Map();
    function cellOf(moved) {
      if (!study.space.hasNewChoices) return study.cellAt(moved, metric, layers);
      const key = study.space.modelKey(moved);
      if (!known.has(key)) known.set(key, study.cellAt(moved, metric, layers));
      return { ...known.get(key), row: moved };
    }
    const cellsOf = (rows) => {
      const began = performance.now();
      const cells = rows.map(cellOf);
      this.#millisecondsPerRow = Math.max(performance.now() - began, 1) / rows.length;
      return cells;
    };
    const gridOf = (count) => {
      const samples = scales.map((scale) => samplesOf(scale, count));
      return [samples, rowsOn(this.study.space, row, columns, samples)];
    };
    const affordable = Math.floor((DRAFT_MILLISECONDS / this.#millisecondsPerRow) ** (1 / scales.length));
    const count = Math.min(Math.max(affordable, COARSEST), finest);
    const [samples, rows] = gridOf(count);
    draw(samples, cellsOf(rows), count === finest);
    if (count === finest) return;

    const refine = ([fineSamples, left], parts) => {
      parts.push(cellsOf(left.splice(0, Math.ceil(DRAFT_MILLISECONDS / this.#millisecondsPerRow))));
      if (left.length) this.#timer = setTimeout(() => refine([fineSamples, left], parts));
      else draw(fineSamples, parts.flat(), true);
    };
    this.#timer = setTimeout(() => refine(gridOf(finest), []), PAUSE_MILLISECONDS);
  }
}

// The parameters and their rules. A row has a number for each free parameter: its value, or a choice's position.

import { giveWay } from "./equalities.js";
import { evaluate, holds, isInForce } from "./expression.js";
import { clamp, numberText, shortest } from "./numbers.js";

const GRID = 2 ** 32;
// A parameter that gives way can switch a share on or off, after which the others must give way again.
const GIVING_ROUNDS = 3;

export class Space {
  constructor({ parameters, fixed, dependents, constraints }) {
    Object.assign(this, { parameters, fixed, dependents, constraints });
    this.equalities = constraints.filter(({ linear }) => linear?.relation === "==");
    this.ran = parameters.map(({ ran }) => ran && new Set(ran));
    this.hasNewChoices = parameters.some(({ ran, cells }) => ran && ran.length < cells.length - 1);
    this.hasConditions = dependents.some(({ isDerived }) => !isDerived);
    this.isRestricted = constraints.length > 0 || dependents.some(({ isDerived }) => isDerived);
  }

  /** All values by name, as an expression sees them. */
  #values(row) {
    const values = new Map(this.fixed);
    this.parameters.forEach(({ name, choices }, column) => {
      values.set(name, choices ? choices[row[column]] : row[column]);
    });
    for (const { name, tree, isDerived } of this.dependents) {
      const value = evaluate(tree, values);
      if (isDerived) values.set(name, value);
      else if (!value) values.set(name, undefined);
    }
    return values;
  }

  /** For each parameter, whether its condition holds. */
  applies(row) {
    const values = this.hasConditions && this.#values(row);
    return this.parameters.map(({ name }) => !values || values.get(name) !== undefined);
  }

  /**
   * The row in the unit cube, with the `applies` of its parameters.
   * `ends` are the places of a parameter's bounds, and `rest` its place when idle.
   */
  point(row) {
    const applies = this.applies(row);
    const places = this.parameters.map(({ low, high, log, step, ends, rest }, column) => {
      if (!applies[column]) return rest;
      const share = log ? Math.log(row[column] / low) / Math.log(high / low) : (row[column] - low) / (high - low);
      const place = ends[0] + share * (ends[1] - ends[0]);
      return step ? place : Math.round(place * GRID) / GRID;
    });
    return Object.assign(places, { applies });
  }

  /** The same for rows that no model can tell apart, as they differ only in choices that were never run. */
  modelKey(row) {
    const applies = this.applies(row);
    const isNew = (column) => applies[column] && this.ran[column]?.has(row[column]) === false;
    return String(this.point(row).map((place, column) => (isNew(column) ? "new" : place)));
  }

  /** Between two points, in some of their columns. Any two choices lie 1 apart. */
  distance(point, other, columns) {
    let squares = 0;
    for (const column of columns) {
      const gap = shortest(point[column] - other[column], this.parameters[column].periodic);
      squares += this.parameters[column].unordered ? Number(gap !== 0) : gap * gap;
    }
    return Math.sqrt(squares);
  }

  /** The texts of the constraints that a row breaks. */
  broken(row) {
    if (!this.isRestricted) return [];
    const values = this.#values(row);
    const isUndefined = ({ name }) => typeof values.get(name) === "number" && !Number.isFinite(values.get(name));
    const active = row.map((value, column) => (values.get(this.parameters[column].name) === undefined ? 0 : value));
    return [
      ...new Set(this.constraints.filter((clause) => !holds(clause, values, active)).map(({ text }) => text)),
      ...this.dependents.filter(isUndefined).map(({ name }) => `${name} has no value`),
    ];
  }

  allows(row) {
    return this.broken(row).length === 0;
  }

  moved(row, columns, values) {
    const moved = [...row];
    columns.forEach((column, index) => {
      moved[column] = values[index];
    });
    const isApart = ({ guards, linear }) =>
      !guards.length && !linear.needs.length && !columns.some((column) => linear.weights[column]);
    if (this.equalities.every(isApart)) return moved;
    for (let round = 0, before = null; round < GIVING_ROUNDS; round++) {
      const equalities = this.#equalitiesAt(moved);
      if (String(equalities.weights) === before) break;
      before = String(equalities.weights);
      giveWay(moved, columns, this.parameters, equalities);
    }
    return moved;
  }

  /** Those in force at a row, without the parameters that are idle there. */
  #equalitiesAt(row) {
    const values = this.#values(row);
    const rules = this.equalities.filter((clause) => isInForce(clause, values)).map(({ linear }) => linear);
    const active = (weight, column) => (values.get(this.parameters[column].name) === undefined ? 0 : weight);
    return { weights: rules.map(({ weights }) => weights.map(active)), totals: rules.map(({ bound }) => bound) };
  }

  /** The next value in a `direction`, on a scale that takes about `count` of them from end to end. */
  stepped(column, scale, value, direction, count) {
    const { low, high, step, cells, periodic } = this.parameters[column];
    if (periodic && value === (direction > 0 ? high : low)) return direction > 0 ? low : high;
    const next = scale.value(clamp(scale.place(value) + direction / (cells?.length ?? count), 0, 1));
    return next === value ? clamp(Number((value + direction * step).toPrecision(15)), low, high) : next;
  }

  text(row, column, withUnit = true) {
    const { low, high, log, step, cells, unit } = this.parameters[column];
    if (!this.applies(row)[column]) return withUnit ? "does not apply" : "–";
    const resolution = step ? step / 1000 : (log ? Math.min(row[column], high - low) : high - low) / 2000;
    const text = cells?.find((cell) => cell.value === row[column])?.text ?? numberText(row[column], resolution);
    return withUnit ? `${text} ${unit}`.trim() : text;
  }

  /** Pairs of a derived parameter's name and its value. */
  derivedTexts(row) {
    const values = this.#values(row);
    const text = (value, unit) => (typeof value === "number" ? `${numberText(value)} ${unit}`.trim() : String(value));
    return this.dependents
      .filter(({ isDerived }) => isDerived)
      .map(({ name, unit }) => [
        name,
        values.get(name) === undefined ? "does not apply" : text(values.get(name), unit),
      ]);
  }
}

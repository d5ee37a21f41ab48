// Moving the chosen setting. It never comes to rest where a constraint forbids it.

import { samplesOf } from "./section.js";

const SAMPLES = { 1: 1001, 2: 101 };

/** The allowed row that is nearest on the scales to `values`, of those whose values `suit`. */
function nearestAllowed(space, row, columns, scales, values, suit) {
  const [xs, ys = [null]] = scales.map((scale) => samplesOf(scale, SAMPLES[scales.length]).values);
  const distance = (other) =>
    Math.hypot(...scales.map((scale, side) => scale.place(other[side]) - scale.place(values[side])));
  const nearest = ys
    .flatMap((y) => xs.map((x) => [x, y]))
    .filter(suit)
    .map((other) => [distance(other), other])
    .sort(([a], [b]) => a - b)
    .find(([, other]) => space.allows(space.moved(row, columns, other)));
  return nearest && space.moved(row, columns, nearest[1]);
}

/** With a `direction`, as from an arrow key, it only moves that way, and so steps over a forbidden stretch. */
export function moveTo({ space }, state, columns, scales, values, direction = 0) {
  const wanted = space.moved(state.row, columns, values);
  if (space.allows(wanted)) return state.set({ row: wanted });
  const suit = ([value]) => !direction || Math.sign(value - state.row[columns[0]]) === direction;
  const search = (count) =>
    nearestAllowed(space, state.row, columns.slice(0, count), scales.slice(0, count), values, suit);
  // Two parameters that an equality ties together leave no area, but the first can move alone.
  const row = search(columns.length) ?? (columns.length > 1 ? search(1) : null) ?? [...state.row];
  state.set({ row, refused: { row, broken: space.broken(wanted) } });
}

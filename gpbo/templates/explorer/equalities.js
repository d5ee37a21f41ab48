// Under an equality nothing can move alone. The twin of `moved` in gpbo/study/reading/moves.py.

import { clamp } from "./numbers.js";

const inner = (left, right) => left.reduce((sum, value, index) => sum + value * right[index], 0);

/** The shortest x with `weights` x = `gaps`, by Gram-Schmidt. An equation that follows from earlier ones is passed over. */
function shortestSolution(weights, gaps) {
  let solution = weights[0].map(() => 0);
  const directions = [];
  weights.forEach((equation, index) => {
    const plus = (vector, factor, other) => vector.map((value, column) => value + factor * other[column]);
    const direction = directions.reduce((rest, unit) => plus(rest, -inner(rest, unit), unit), equation);
    const length = Math.hypot(...direction);
    if (length <= 1e-10 * Math.hypot(...equation)) return;
    directions.push(direction.map((value) => value / length));
    solution = plus(solution, (gaps[index] - inner(equation, solution)) / length, directions.at(-1));
  });
  return solution;
}

/** Changes `row` in all but `columns`, so that the equalities hold again if they can. */
export function giveWay(row, columns, parameters, { weights, totals }) {
  const takesPart = (column) => weights.some((equation) => equation[column]);
  const givers = [...row.keys()].filter((column) => takesPart(column) && !columns.includes(column));
  const widthOf = (column) => parameters[column].high - parameters[column].low;
  while (givers.length) {
    const shifts = shortestSolution(
      weights.map((equation) => givers.map((column) => equation[column] * widthOf(column))),
      weights.map((equation, index) => totals[index] - inner(equation, row)),
    );
    const wishes = givers.map((column, index) => {
      const { low, high, step } = parameters[column];
      const wanted = row[column] + shifts[index] * widthOf(column);
      const onSteps = step
        ? Number((low + Math.floor((wanted - low) / step + 0.5 + 1e-9) * step).toPrecision(15))
        : wanted;
      const possible = clamp(onSteps, low, high);
      return { column, possible, miss: Math.round((1e12 * Math.abs(possible - wanted)) / widthOf(column)) };
    });
    const worst = wishes.reduce((most, wish) => (wish.miss > most.miss ? wish : most));
    for (const { column, possible } of worst.miss ? [worst] : wishes) {
      row[column] = possible;
      givers.splice(givers.indexOf(column), 1);
    }
  }
}

// Works out the tree of an expression, as gpbo/problem/expressions/evaluation.py does. No text is ever run as code.
// A value is `undefined` where it is unknown, because it rests on a parameter that does not apply.

// Of the size of both sides: what a constraint's formula may lose to floats.
const CONSTRAINT_ROUNDING = 1e-12;
// Real values lie on a grid, and so meet an equality less closely.
const EQUALITY_ROUNDING = 1e-9;

const asNumber = (value) => (typeof value === "number" || typeof value === "boolean" ? Number(value) : Number.NaN);
const halfToEven = (number) => (Math.abs(number % 1) === 0.5 ? 2 * Math.round(number / 2) : Math.round(number));
const remainder = (a, b) => (a % b && a % b < 0 !== b < 0 ? (a % b) + b : a % b);

// toFixed is exact, as Python's round is, but takes a true tie away from 0.
function toDigits(number, digits) {
  if (!Number.isInteger(digits)) return Number.NaN;
  if (digits < 0) return halfToEven(number / 10 ** -digits) * 10 ** -digits;
  const isTie = Math.abs((number * 2 ** (digits + 1)) % 2) === 1;
  return isTie ? halfToEven(number * 10 ** digits) / 10 ** digits : Number(number.toFixed(Math.min(digits, 100)));
}

const ON_NUMBERS = {
  "+": (...terms) => terms.reduce((sum, term) => sum + term),
  negative: (a) => -a,
  "*": (a, b) => a * b,
  "/": (a, b) => a / b,
  "//": (a, b) => (b ? Math.round((a - remainder(a, b)) / b) : a / b),
  "%": remainder,
  "**": (a, b) => a ** b,
  abs: Math.abs,
  min: Math.min,
  max: Math.max,
  sqrt: Math.sqrt,
  exp: Math.exp,
  log: (a, base = Math.E) => Math.log(a) / Math.log(base),
  round: (a, digits = 0) => toDigits(a, digits),
};

const RELATIONS = {
  "<": (a, b) => a < b,
  "<=": (a, b) => a <= b,
  ">": (a, b) => a > b,
  ">=": (a, b) => a >= b,
  "==": (a, b) => a === b,
  "!=": (a, b) => a !== b,
};

function compared(kind, left, right, rounding) {
  const [a, b] = [asNumber(left), asNumber(right)];
  if (Number.isNaN(a) && (kind === "==" || kind === "!=")) return RELATIONS[kind](left, right);
  const isClose = Number.isFinite(a - b) && Math.abs(a - b) <= rounding * (Math.abs(a) + Math.abs(b));
  return RELATIONS[kind](a, isClose ? a : b);
}

/** `values` is a Map by name. */
export function evaluate(node, values, rounding = 0) {
  const { kind } = node;
  if (kind === "constant") return node.value;
  if (kind === "name") return values.get(node.value);
  const operands = node.operands.map((operand) => evaluate(operand, values, rounding));
  const isUnknown = operands.includes(undefined);
  if (kind === "and" || kind === "or") {
    const decisive = kind === "or";
    if (operands.some((operand) => operand !== undefined && Boolean(operand) === decisive)) return decisive;
    return isUnknown ? undefined : !decisive;
  }
  if (kind === "if") return operands[0] === undefined ? undefined : operands[operands[0] ? 1 : 2];
  const asksForNone = node.operands.some((operand) => operand.kind === "constant" && operand.value === null);
  if (isUnknown) return asksForNone && (kind === "==" || kind === "!=") ? kind === "==" : undefined;
  if (kind === "not") return !operands[0];
  return kind in RELATIONS ? compared(kind, ...operands, rounding) : ON_NUMBERS[kind](...operands.map(asNumber));
}

const isSurely = (value, wanted) => value !== undefined && Boolean(value) === wanted;

/** Whether a clause's guards hold, and each group that a linear one `needs` has a parameter that is not idle. */
export function isInForce({ guards, linear }, values) {
  const isGiven = (group) => group.some((name) => values.get(name) !== undefined);
  return (
    guards.every(([guard, wanted]) => isSurely(evaluate(guard, values), wanted)) && (linear?.needs ?? []).every(isGiven)
  );
}

function meets({ weights, relation, bound }, row) {
  const terms = row.map((value, column) => weights[column] * value);
  const excess = terms.reduce((sum, term) => sum + term, -bound);
  const size = terms.reduce((sum, term) => sum + Math.abs(term), Math.abs(bound));
  const rounding = size * (relation === "==" ? EQUALITY_ROUNDING : CONSTRAINT_ROUNDING);
  return RELATIONS[relation](Math.abs(excess) <= rounding ? 0 : excess, 0);
}

/** Whether one clause of a constraint holds, as it does where it is unknown. `row` has 0 for an idle parameter. */
export function holds(clause, values, row) {
  if (!isInForce(clause, values)) return true;
  return clause.linear
    ? meets(clause.linear, row)
    : !isSurely(evaluate(clause.tree, values, CONSTRAINT_ROUNDING), false);
}

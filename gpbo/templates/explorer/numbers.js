// Small arithmetic, and numbers as text.

export const Z = 1.959963984540054;

export function clamp(value, low, high) {
  return Math.min(Math.max(value, low), high);
}

export function indices(count) {
  return Array.from({ length: count }, (_, index) => index);
}

/** The normal distribution function, to 1.5e-7 (Abramowitz and Stegun, 7.1.26). */
export function normalShare(z) {
  const x = Math.abs(z) / Math.SQRT2;
  const t = 1 / (1 + 0.3275911 * x);
  const series = t * (0.254829592 + t * (-0.284496736 + t * (1.421413741 + t * (-1.453152027 + t * 1.061405429))));
  const tail = (series * Math.exp(-x * x)) / 2;
  return z > 0 ? 1 - tail : tail;
}

/** `value` rounded to the power of ten at or below `resolution`. */
export function rounded(value, resolution) {
  if (!Number.isFinite(value) || value === 0) return value;
  if (!(resolution > 0 && Number.isFinite(resolution))) return Number(value.toPrecision(6));
  const power = Math.floor(Math.log10(resolution));
  const digits = Math.floor(Math.log10(Math.abs(value))) - power + 1;
  return digits > 0 ? Number(value.toPrecision(Math.min(digits, 15))) : Math.round(value / 10 ** power) * 10 ** power;
}

export function numberText(value, resolution = 0) {
  if (!Number.isFinite(value)) return "–";
  const size = Math.abs(rounded(value, resolution));
  const [plain, short] = [String(size), size.toExponential().replace("e+", "e")];
  const sign = value < 0 && size > 0 ? "−" : "";
  const isEveryday = size >= 1e-4 && size < 1e9;
  return sign + (!isEveryday && (plain.length > short.length + 3 || plain.includes("e")) ? short : plain);
}

/** As the summary writes it: rounded down, so that what falls short of the confidence never reads as reaching it. */
export function chanceText(chance) {
  if (Number.isNaN(chance)) return "–";
  if (chance > 0.999) return "over 99.9%";
  return chance < 0.001 ? "under 0.1%" : `${Math.floor(1000 * chance + 1e-9) / 10}%`;
}

export function counted(count, noun) {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}

/** A gap between two places in the unit cube, which on a `periodic` coordinate is the shorter way round. */
export function shortest(gap, periodic) {
  return periodic ? gap - Math.round(gap) : gap;
}

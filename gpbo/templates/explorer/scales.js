// From values to places between 0 and 1 and back, with round values for ticks.

import { clamp, indices, numberText, rounded } from "./numbers.js";

function roundTicks(low, high, count, leastStep = 0) {
  const rough = Math.max((high - low) / count, leastStep);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= Math.max(rough / 1.3, leastStep) * 0.999);
  const first = Math.ceil(low / step - 1e-9);
  const values = indices(Math.floor(high / step + 1e-9) - first + 1).map((index) => (first + index) * step);
  return values.map((value) => ({ value, text: numberText(value, step * 1.01) }));
}

function logTicks(low, high, count) {
  const first = Math.floor(Math.log10(low));
  const decades = Math.log10(high / low);
  const factors = 3 * decades <= count ? [1, 2, 5] : 2 * decades <= count ? [1, 3] : [1];
  return indices(Math.ceil(decades) + 2)
    .flatMap((power) => factors.map((factor) => Number(`${factor}e${first + power}`)))
    .filter((value) => value >= low && value <= high)
    .map((value) => ({ value, text: numberText(value) }));
}

export function linearScale(low, high, label) {
  const margin = high > low ? 0 : Math.abs(low) / 10 || 1;
  const [from, to] = [low - margin, high + margin];
  return {
    label,
    place: (value) => (value - from) / (to - from),
    value: (place) => from + place * (to - from),
    ticks: (count) => roundTicks(from, to, count),
  };
}

/** A parameter with `cells` is drawn value by value, and its scale runs over their positions. */
export function parameterScale(parameter, [low, high] = [parameter.low, parameter.high]) {
  const { cells, label } = parameter;
  if (cells) {
    const positions = new Map(cells.map(({ value }, position) => [value, position]));
    return {
      label,
      cells,
      isStepped: true,
      place: (value) => (positions.get(value) + 0.5) / cells.length,
      value: (place) => cells[clamp(Math.floor(place * cells.length), 0, cells.length - 1)].value,
      ticks: () => cells,
    };
  }
  const [warp, unwarp] = parameter.log ? [Math.log, Math.exp] : [Number, Number];
  const [from, width] = [warp(low), warp(high) - warp(low)];
  return {
    label,
    isStepped: parameter.step > 0,
    place: (value) => (warp(value) - from) / width,
    value(place) {
      const value = clamp(unwarp(from + place * width), low, high);
      if (!parameter.step) return value;
      const steps = Math.round((value - parameter.low) / parameter.step);
      return Number((parameter.low + steps * parameter.step).toPrecision(15));
    },
    ticks: (count) =>
      parameter.log && high >= 10 * low ? logTicks(low, high, count) : roundTicks(low, high, count, parameter.step),
  };
}

/** The stretch about the best, moved by halves of its width as far as it takes to hold `value`. */
export function zoomedScale(parameter, value) {
  const whole = parameterScale(parameter);
  if (parameter.cells) return whole;
  const [[from, to], place] = [parameter.near.map(whole.place), whole.place(value)];
  const beyond = place - clamp(place, from, to);
  if (!beyond) return parameterScale(parameter, parameter.near);
  const shift = clamp(
    (Math.sign(beyond) * Math.ceil((2 * Math.abs(beyond)) / (to - from)) * (to - from)) / 2,
    -from,
    1 - to,
  );
  const [low, high] = [from + shift, to + shift].map(whole.value);
  return parameterScale(parameter, [Math.min(low, value), Math.max(high, value)]);
}

/** The twin of `Ramp` in gpbo/analysis/focus.py: even within `soft` of `centre`, and logarithmic beyond. */
export function rampScale({ low, high, centre, soft }, label) {
  if (soft === null) return linearScale(low, high, label);
  const bend = (value) => Math.asinh((value - centre) / soft);
  const [from, width] = [bend(low), bend(high) - bend(low)];
  const place = (value) => (bend(value) - from) / width;
  const value = (at) => centre + soft * Math.sinh(from + at * width);
  function ticks(count) {
    const found = indices(count).map((index) => {
      const resolution = (value((index + 1) / count) - value(index / count)) / 2;
      const tick = rounded(value((index + 0.5) / count), resolution);
      return { value: tick, text: numberText(tick, resolution) };
    });
    return found.filter((tick) => tick.value >= low && tick.value <= high);
  }
  return { label, place, value, ticks };
}

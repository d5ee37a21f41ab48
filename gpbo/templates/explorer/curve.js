// The surrogate along one parameter.

import { Panel } from "./axes.js";
import { svg } from "./dom.js";
import { mark } from "./marks.js";
import { clamp } from "./numbers.js";
import { linearScale } from "./scales.js";

/** The twin of `window_of` in gpbo/analysis/focus.py. The ends of a curve that leave it are marked on the frame. */
function windowOf(study, span, values, centre) {
  const gaps = values.map((value) => Math.abs(value - centre)).sort((a, b) => a - b);
  const [half, whole] = [gaps[Math.floor(gaps.length / 2)], gaps.at(-1)];
  const reach = Math.max(study.window.spans * span, whole <= study.window.slack * half ? 1.2 * whole : half);
  return [centre - reach, centre + reach];
}

function upScale(study, state, cells, runs) {
  const metric = study.metrics[state.metric];
  const label = study.layerLabel(state.metric, state.layer);
  const values = cells.map((cell) => cell[state.layer]);
  if (state.layer !== "mean") return linearScale(0, 1.1 * Math.max(...values), label);
  const nearest = clamp(metric.ramps.mean.centre, Math.min(...values), Math.max(...values));
  const [least, most] = windowOf(study, metric.span, values, nearest);
  const shown = Float64Array.from([...cells.flatMap((cell) => metric.interval(cell)), ...runs]).sort();
  const [low, high] = [Math.max(least, shown[0]), Math.min(most, shown.at(-1))];
  return linearScale(low - (high - low) / 12, high + (high - low) / 12, label);
}

/** The stretches of consecutive nodes whose cell passes `test`, each as its first and last pixel. */
function stretches(points, test) {
  const found = [];
  points.forEach(({ x, cell }, index) => {
    if (!test(cell)) return;
    const [left, right] = [index - 1, index + 1].map((other) => ((points[other]?.x ?? x) + x) / 2);
    if (found.at(-1)?.[1] === left) found.at(-1)[1] = right;
    else found.push([left, right]);
  });
  return found;
}

/** Returns the panel, its shapes, and the entries of its key. `runs` are outcomes that the panel makes room for. */
export function drawCurve(study, state, { canvas, width, height, scales, samples, cells, runs }) {
  canvas.hidden = true;
  const metric = study.metrics[state.metric];
  const panel = new Panel(scales[0], upScale(study, state, cells, runs), width, height, 24);
  const points = samples[0].nodes.map(({ place, index }) => ({
    x: panel.left + place * panel.width,
    cell: cells[index],
  }));
  const [top, bottom] = [panel.top, panel.top + panel.height];
  // Far enough outside the frame to keep the slope, and near enough for any renderer.
  const y = (value) => clamp(panel.y(value), -1e4, 1e4);
  const trace = (listed, heightOf) => listed.map(({ x, cell }) => `${x} ${y(heightOf(cell))}`).join("L");
  const shade = (kind, test) =>
    stretches(points, test).map(([x, end]) => svg("rect", { class: kind, x, y: top, width: end - x, height: bottom }));

  const isMean = state.layer === "mean";
  const edge = (listed, end) => trace(listed, (cell) => metric.interval(cell)[end]);
  const forbidden = shade("hatched", (cell) => !study.space.allows(cell.row));
  const failing = shade("mark covered", (cell) => study.failsAt(study.space.point(cell.row)));
  const bounds = isMean ? study.limits.filter((limit) => limit.metric === state.metric) : [];
  const clipped = svg(
    "svg",
    { x: panel.left, y: top, width: panel.width, height: panel.height },
    svg(
      "g",
      { transform: `translate(${-panel.left} ${-top})` },
      shade("mark broken", (cell) => cell.margin < 0),
      isMean && svg("path", { class: "mark band", d: `M${edge(points, 0)}L${edge(points.toReversed(), 1)}z` }),
      svg("path", { class: "mark mean", d: `M${trace(points, (cell) => cell[state.layer])}` }),
      bounds.map((limit) => svg("path", { class: "mark limit", d: `M${panel.left} ${y(limit.bound)}h${panel.width}` })),
      failing,
      forbidden,
    ),
  );
  const beyond = (kind, height, test) =>
    stretches(points, (cell) => test(y(cell[state.layer]))).map(([x, end]) => mark(kind, (x + end) / 2, height));
  const [above, below] = [beyond("above", top, (at) => at < top), beyond("below", bottom, (at) => at > bottom)];
  const key = {
    band: isMean && "95% interval",
    forbidden: forbidden.length > 0 && "not allowed",
    covered: failing.length > 0 && "runs are expected to fail",
    above: above.length > 0 && "goes on above",
    below: below.length > 0 && "goes on below",
    limit: bounds.map(({ text }) => text).join(", "),
  };
  return { panel, shapes: [clipped, ...above, ...below], key };
}

// The marks that all views share, and their key.

import { html, svg } from "./dom.js";

const SHAPES = {
  best: "M0-10L2.6-3.6 9.5-3.1 4.3 1.4 5.9 8.1 0 4.5-5.9 8.1-4.3 1.4-9.5-3.1-2.6-3.6z",
  start: "M0-6L6 0 0 6-6 0z",
  failed: "M-4-4L4 4M-4 4L4-4",
  chosen: "M-8 0a8 8 0 1 0 16 0a8 8 0 1 0-16 0M-13 0h5M8 0h5M0-13v5M0 8v5",
  pointed: "M-7 0a7 7 0 1 0 14 0a7 7 0 1 0-14 0",
  run: "M-3 0a3 3 0 1 0 6 0a3 3 0 1 0-6 0",
  above: "M0-4L5 4H-5z",
  below: "M0 4L5-4H-5z",
  limit: "M-10 0H10",
  confident: "M-10 0H10",
  mean: "M-10 0H10",
  broken: "M-8-6H8V6H-8z",
  covered: "M-8-6H8V6H-8z",
  band: "M-8-6H8V6H-8z",
  failing: "M-8 6L4-6M-2 6L8-4M-8-6L4 6M-2-6L8 4",
  forbidden: "M-8 6L4-6M-2 6L8-4M-8 0L-2-6M4 6L8 2",
};
// A white edge shows these on the darkest colour of a map.
const HALOED = ["best", "start", "failed", "chosen", "pointed"];

export function mark(kind, x, y) {
  const [d, transform] = [SHAPES[kind], `translate(${x} ${y})`];
  if (!HALOED.includes(kind)) return svg("path", { class: `mark ${kind}`, d, transform });
  return svg("g", { transform }, svg("path", { class: "halo", d }), svg("path", { class: `mark ${kind}`, d }));
}

/** `entries` maps a kind of mark to its meaning, or to nothing if the picture has no such mark. */
export function keyOf(entries) {
  const symbol = (kind) => svg("svg", { width: 30, height: 26, "aria-hidden": "true" }, mark(kind, 14, 13));
  return Object.entries(entries)
    .filter(([, meaning]) => meaning)
    .map(([kind, meaning]) => html("li", {}, symbol(kind), meaning));
}

// The map's colours, pixel by pixel.

import { SHADES } from "./colours.js";
import { clamp } from "./numbers.js";

const STRIPE_GREY = 150;
const FAILING_COLOUR = [213, 94, 0];
const STRIPE_PIXELS = 9;

/** A pale grey of a colour's lightness, so that the map can still be read where a limit breaks. */
function paled(table, start) {
  return 128 + 0.42 * (0.3 * table[start] + 0.6 * table[start + 1] + 0.1 * table[start + 2]);
}

/** For each pixel along a side: the samples on either side of it, and the weight of the second. */
function neighbours({ nodes }, pixels, flipped) {
  const [first, second, weight] = [new Int32Array(pixels), new Int32Array(pixels), new Float64Array(pixels)];
  let node = 0;
  for (let step = 0; step < pixels; step++) {
    const [place, pixel] = [(step + 0.5) / pixels, flipped ? pixels - 1 - step : step];
    while (node + 2 < nodes.length && nodes[node + 1].place < place) node++;
    const [from, to] = [nodes[node], nodes[Math.min(node + 1, nodes.length - 1)]];
    [first[pixel], second[pixel]] = [from.index, to.index];
    weight[pixel] = clamp((place - from.place) / (to.place - from.place || 1), 0, 1);
  }
  return { first, second, weight };
}

function interpolated([xs, ys], field, width, height) {
  const [across, up] = [neighbours(xs, width, false), neighbours(ys, height, true)];
  const pixels = new Float32Array(width * height);
  const line = new Float64Array(xs.values.length);
  for (let y = 0; y < height; y++) {
    const [below, above, share] = [up.first[y] * line.length, up.second[y] * line.length, up.weight[y]];
    for (let i = 0; i < line.length; i++) line[i] = (1 - share) * field[below + i] + share * field[above + i];
    for (let x = 0; x < width; x++) {
      const weight = across.weight[x];
      pixels[y * width + x] = (1 - weight) * line[across.first[x]] + weight * line[across.second[x]];
    }
  }
  return pixels;
}

/**
 * Each layer is a grid as [samples, field]. `places` are on the scale of `colours`. Where `margins` are below 0 the
 * colours are greyed, and where `allowed` is nearer to 0 than to 1 they give way to hatching. Where
 * `failing` is nearer to 1, they give way to crossed hatching.
 */
export function paint(canvas, colours, { places, margins, allowed, failing }) {
  const { width, height } = canvas;
  const grids = [places, margins, allowed, failing];
  const [shades, slack, open, fails] = grids.map((grid) => grid && interpolated(...grid, width, height));
  const image = new ImageData(width, height);
  const [bytes, table] = [image.data, colours.table];
  for (let y = 0, pixel = 0; y < height; y++) {
    for (let x = 0; x < width; x++, pixel++) {
      const start = 3 * Math.round(clamp(shades[pixel], 0, 1) * (SHADES - 1));
      const isForbidden = open !== null && open[pixel] < 0.5;
      const isGrey = isForbidden || (slack !== null && slack[pixel] < 0);
      const grey = isForbidden ? STRIPE_GREY : isGrey && paled(table, start);
      for (let part = 0; part < 3; part++) bytes[4 * pixel + part] = isGrey ? grey : table[start + part];
      bytes[4 * pixel + 3] = isForbidden && (x + y) % STRIPE_PIXELS ? 30 : 255;
      if (!isForbidden && fails !== null && fails[pixel] > 0.5) {
        bytes.set(FAILING_COLOUR, 4 * pixel);
        bytes[4 * pixel + 3] = (x + y) % STRIPE_PIXELS && (x - y) % STRIPE_PIXELS ? 25 : 150;
      }
    }
  }
  canvas.getContext("2d").putImageData(image, 0, 0);
}

// Colours for a layer of the map, and the bar that explains them.

import { spacedTicks } from "./axes.js";
import { svg, svgLabel, textWidth } from "./dom.js";
import { clamp, indices } from "./numbers.js";
import { rampScale } from "./scales.js";

export const SHADES = 256;

export class Colours {
  /** `stops` are evenly spaced colours, each as red, green and blue. */
  constructor(ramp, stops, label) {
    this.scale = rampScale(ramp, label);
    this.table = Uint8Array.from(indices(3 * SHADES), (entry) => {
      const place = (Math.floor(entry / 3) / (SHADES - 1)) * (stops.length - 1);
      const below = Math.min(Math.floor(place), stops.length - 2);
      const [from, to] = [stops[below][entry % 3], stops[below + 1][entry % 3]];
      return from + (place - below) * (to - from);
    });
  }

  at(place) {
    const start = 3 * Math.round(clamp(place, 0, 1) * (SHADES - 1));
    return `rgb(${this.table.subarray(start, start + 3).join()})`;
  }

  /** The pixels that a bar of this height needs beside its panel. */
  barWidth(height) {
    return 46 + Math.ceil(Math.max(0, ...spacedTicks(this.scale, height).map(({ text }) => textWidth(text))));
  }

  /** A pointed end says that the picture has values `beyond` it, as [below, above]. */
  bar(panel, beyond) {
    const [left, top, height] = [panel.left + panel.width + 10, panel.top + 10, panel.height - 20];
    const y = (place) => top + (1 - place) * height;
    const steps = 64;
    const turned = `translate(${left + this.barWidth(height) - 14} ${y(0.5)}) rotate(-90)`;
    return svg(
      "g",
      { class: "bar" },
      indices(steps).map((step) => {
        const fill = this.at((step + 0.5) / steps);
        return svg("rect", { x: left, y: y((step + 1) / steps), width: 12, height: height / steps + 0.6, fill });
      }),
      beyond.map((passed, end) => {
        const d = `M${left} ${y(end)}l6 ${end ? -10 : 10}l6 ${end ? 10 : -10}z`;
        return passed && svg("path", { d, fill: this.at(end), class: "beyond" });
      }),
      spacedTicks(this.scale, height).map(({ value, text }) =>
        svg("text", { x: left + 16, y: y(this.scale.place(value)) + 4 }, text),
      ),
      svgLabel(this.scale.label, height, { transform: turned, class: "middle name" }),
    );
  }
}

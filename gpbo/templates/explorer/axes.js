// A panel's frame, with ticks whose labels never touch.

import { svg, svgLabel, textWidth } from "./dom.js";

const LINE_HEIGHT = 15;
const LABEL_GAP = 10;
const WIDEST_TICK = 110;

/** The ticks of a scale that is `length` pixels long, less those that would overlap an earlier one. */
export function spacedTicks(scale, length, sizeOf = () => LINE_HEIGHT, spacing = 55) {
  const count = Math.max(2, Math.round(length / spacing));
  // A single tick gives no scale.
  const ticks = scale.ticks(count).length > 1 ? scale.ticks(count) : scale.ticks(2 * count);
  let end = -Infinity;
  return ticks.filter((tick) => {
    const [middle, half] = [scale.place(tick.value) * length, sizeOf(tick.text) / 2];
    if (middle - half < end) return false;
    end = middle + half;
    return true;
  });
}

/** The plotting area of a picture of `width` by `height` pixels, which leaves `right` free. */
export class Panel {
  constructor(across, up, width, height, right = 16) {
    Object.assign(this, { across, up, top: 12, height: height - 56 });
    this.upTicks = spacedTicks(up, this.height);
    this.tickWidth = Math.min(Math.max(10, ...this.upTicks.map(({ text }) => textWidth(text))), WIDEST_TICK, width / 5);
    this.left = Math.ceil(this.tickWidth) + 30;
    this.width = Math.max(40, width - this.left - right);
  }

  x(value) {
    return this.left + this.across.place(value) * this.width;
  }

  y(value) {
    return this.top + (1 - this.up.place(value)) * this.height;
  }

  /** Pixels as places between 0 and 1. */
  placesAt(x, y) {
    return [(x - this.left) / this.width, 1 - (y - this.top) / this.height];
  }

  holds(x, y) {
    return this.placesAt(x, y).every((place) => place >= -1e-6 && place <= 1 + 1e-6);
  }

  frame() {
    const { left, top, width, height, across, up } = this;
    const bottom = top + height;
    const widest = across.cells ? Math.max(36, width / across.cells.length - LABEL_GAP - 1) : 2 * WIDEST_TICK;
    const acrossTicks = spacedTicks(across, width, (text) => Math.min(textWidth(text), widest) + LABEL_GAP, 80);
    const turned = `translate(12 ${top + height / 2}) rotate(-90)`;
    return svg(
      "g",
      { class: "axes" },
      svg("rect", { x: left, y: top, width, height }),
      acrossTicks.flatMap(({ value, text }) => [
        svg("path", { d: `M${this.x(value)} ${bottom}v4` }),
        svgLabel(text, widest, { x: this.x(value), y: bottom + 19, class: "middle" }),
      ]),
      this.upTicks.flatMap(({ value, text }) => [
        svg("path", { d: `M${left} ${this.y(value)}h-4` }),
        svgLabel(text, this.tickWidth, { x: left - 7, y: this.y(value) + 4, class: "end" }),
      ]),
      svgLabel(across.label, width, { x: left + width / 2, y: bottom + 38, class: "middle name" }),
      svgLabel(up.label, height, { transform: turned, class: "middle name" }),
    );
  }
}

// The runs on the map. Each is drawn where its two parameters were, and fades with its distance in the others.

import { svg } from "./dom.js";
import { mark } from "./marks.js";
import { clamp } from "./numbers.js";

const MOST_DOTS = 400;
// A run that is this far away in the unit cube, in the parameters that are not shown, is drawn at half strength.
const FADING_DISTANCE = 0.2;

export class Dots {
  /** `heightOf` gives a setting's height in pixels. Of very many settings, those nearest to the section are kept. */
  constructor(study, state, panel, heightOf) {
    const { settings, space } = study;
    const here = space.point(state.row);
    const { columns } = state;
    const unseen = [...here.keys()].filter((column) => !columns.includes(column));
    // Under an equality the unseen parameters change over the map.
    const beneath = ({ row }) =>
      space.point(
        space.moved(
          state.row,
          columns,
          columns.map((column) => row[column]),
        ),
      );
    const dots = [];
    for (const setting of settings.within(state.filters)) {
      const [x, height] = [panel.x(setting.row[state.across]), heightOf(setting)];
      const y = state.up === null ? clamp(height, panel.top, panel.top + panel.height) : height;
      if (!panel.holds(x, y) || !columns.every((column) => setting.applies[column])) continue;
      const distance = space.distance(setting.point, space.equalities.length ? beneath(setting) : here, unseen);
      const kind = !setting.runs ? "failed" : y === height ? "run" : y > height ? "above" : "below";
      dots.push({ setting, kind, x, y, distance });
    }
    this.dots = dots.sort((a, b) => a.distance - b.distance || b.setting.runs - a.setting.runs).slice(0, MOST_DOTS);
  }

  shapes() {
    const size = Math.min(3.2, 3.2 * (120 / this.dots.length) ** 0.25);
    return this.dots.toReversed().map(({ setting, kind, x, y, distance }) => {
      const r = size * Math.min(setting.runs, 30) ** 0.25;
      const dot = kind === "run" ? svg("circle", { class: "mark run", cx: x, cy: y, r }) : mark(kind, x, y);
      dot.setAttribute("opacity", 0.4 + 0.6 / (1 + (distance / FADING_DISTANCE) ** 2));
      return dot;
    });
  }

  /** The setting whose dot is at a pixel. Of dots that cover each other, the nearest to the section. */
  at(x, y, reach) {
    const gapOf = (dot) => Math.round(Math.hypot(dot.x - x, dot.y - y) / 2);
    const near = this.dots.filter((dot) => Math.hypot(dot.x - x, dot.y - y) <= reach);
    return near.sort((a, b) => gapOf(a) - gapOf(b))[0]?.setting;
  }
}

// The main picture: a plane or a curve, with the runs on it. It answers to the pointer and to the arrow keys.

import { drawCurve } from "./curve.js";
import { html, onNewWidth, pointerIn, svg } from "./dom.js";
import { Dots } from "./dots.js";
import { keyOf, mark } from "./marks.js";
import { clamp } from "./numbers.js";
import { drawPlane } from "./plane.js";
import { parameterScale } from "./scales.js";
import { Sections } from "./section.js";
import { linesAt, Tooltip } from "./tooltip.js";

const FINEST = { 1: 240, 2: 64 };
const ARROWS = { ArrowLeft: [0, -1], ArrowRight: [0, 1], ArrowDown: [1, -1], ArrowUp: [1, 1] };
const KEY_STEPS = 40;

export class MapView {
  constructor(study, state, parent) {
    Object.assign(this, { study, state, sections: new Sections(study) });
    this.canvas = html("canvas");
    this.layers = { section: svg("g"), runs: svg("g", { class: "runs" }), cursor: svg("g") };
    this.picture = svg(
      "svg",
      {
        tabindex: 0,
        role: "application",
        "aria-label": "Map of the surrogate. The arrow keys move the chosen setting.",
        pointermove: (event) => this.#hover(event),
        pointerleave: () => this.tooltip.hide(),
        click: (event) => this.#choose(event),
        keydown: (event) => this.#step(event),
      },
      Object.values(this.layers),
    );
    this.box = html("div", { class: "picture", id: "map" }, this.canvas, this.picture);
    this.tooltip = new Tooltip(this.box);
    this.key = html("ul", { class: "key" });
    parent.append(this.box, this.key);
    state.watch(["across", "up", "metric", "layer", "zoomed", "row"], () => this.#redraw());
    state.watch(["filters"], () => this.#drawRuns());
    state.watch(["pointed"], () => this.#drawCursor());
    onNewWidth(this.box, () => this.#redraw());
  }

  /** With other parameters, a run's outcome depends on those too, and would mislead against the curve. */
  get #showsOutcomes() {
    return this.study.space.parameters.length === 1 && this.state.layer === "mean";
  }

  #redraw() {
    const { study, state, canvas } = this;
    const { columns } = state;
    const width = Math.max(this.box.clientWidth, 200);
    const height = Math.round(clamp(0.72 * width, 290, 500));
    const held = state.row.filter((_, column) => !columns.includes(column));
    const subject = JSON.stringify([columns, held, state.metric, state.layer, state.zoomed, width]);
    if (subject === this.subject) return this.#drawCursor();
    this.subject = subject;
    this.scales = columns.map((column) => {
      const parameter = study.space.parameters[column];
      return parameterScale(parameter, state.zoomed ? parameter.near : undefined);
    });
    const observed = this.#showsOutcomes ? study.settings.all.map((setting) => setting.observed(state.metric)) : [];
    const runs = observed.filter(Number.isFinite);
    const draw = state.up === null ? drawCurve : drawPlane;
    this.sections.evaluate(state, columns, this.scales, FINEST[columns.length], (samples, cells, isFinal) => {
      const drawn = draw(study, state, { canvas, width, height, scales: this.scales, samples, cells, isFinal, runs });
      this.panel = drawn.panel;
      this.picture.setAttribute("height", height);
      this.box.setAttribute("aria-busy", !isFinal);
      this.layers.section.replaceChildren(...drawn.shapes, drawn.panel.frame());
      this.key.replaceChildren(...keyOf(this.#keyEntries(drawn.key)));
      this.#drawRuns();
      this.#drawCursor();
    });
  }

  #keyEntries(own) {
    const { study } = this;
    const faded =
      study.space.parameters.length > this.state.columns.length ? ", fainter if the other parameters differ" : "";
    return {
      best: study.bestText,
      start: study.start && "start",
      chosen: "chosen setting",
      run: `runs${faded}`,
      failed: study.settings.all.some((setting) => !setting.runs) && "failed",
      broken: study.limits.length > 0 && "a limit is expected to break",
      ...own,
    };
  }

  #heightOf(row) {
    const { panel, state } = this;
    if (state.up !== null) return panel.y(row[state.up]);
    const onCurve = this.study.space.moved(state.row, [state.across], [row[state.across]]);
    const cell = this.study.cellAt(onCurve, state.metric, [state.layer]);
    return clamp(panel.y(cell[state.layer]), panel.top, panel.top + panel.height);
  }

  #markAt(kind, row) {
    if (!row || (kind !== "chosen" && !this.state.columns.every((column) => this.study.space.applies(row)[column])))
      return "";
    const [x, y] = [this.panel.x(row[this.state.across]), this.#heightOf(row)];
    return this.panel.holds(x, y) ? mark(kind, x, y) : "";
  }

  #drawRuns() {
    const { study, state, panel } = this;
    const foot = panel.top + panel.height - 6;
    this.dots = new Dots(study, state, panel, (setting) => {
      if (state.up !== null) return panel.y(setting.row[state.up]);
      return this.#showsOutcomes && setting.runs ? panel.y(setting.observed(state.metric)) : foot;
    });
    const landmarks = [this.#markAt("start", study.start), this.#markAt("best", study.best)];
    this.layers.runs.replaceChildren(...this.dots.shapes(), ...landmarks);
  }

  #drawCursor() {
    const pointed = this.study.settings.all[this.state.pointed];
    this.layers.cursor.replaceChildren(this.#markAt("chosen", this.state.row), this.#markAt("pointed", pointed?.row));
  }

  #rowAt(x, y) {
    const places = this.panel.placesAt(x, y);
    const values = this.scales.map((scale, side) => scale.value(clamp(places[side], 0, 1)));
    return this.study.space.moved(this.state.row, this.state.columns, values);
  }

  #hover(event) {
    const [x, y] = pointerIn(this.picture, event);
    if (!this.panel.holds(x, y)) return this.tooltip.hide();
    this.tooltip.show(x, y, linesAt(this.study, this.state, this.#rowAt(x, y), this.dots.near(x, y)));
  }

  #choose(event) {
    const [x, y] = pointerIn(this.picture, event);
    if (this.panel.holds(x, y)) this.state.set({ row: this.#rowAt(x, y) });
  }

  #step(event) {
    const [side, direction] = ARROWS[event.key] ?? [];
    if (!this.scales[side]) return;
    event.preventDefault();
    const { space } = this.study;
    const column = this.state.columns[side];
    const value = space.stepped(column, this.scales[side], this.state.row[column], direction, KEY_STEPS);
    this.state.set({ row: space.moved(this.state.row, [column], [value]) });
  }
}

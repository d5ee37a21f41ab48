// The main picture: a plane or a curve, with the runs on it. It answers to the pointer and to the arrow keys.

import { moveTo } from "./choosing.js";
import { drawCurve } from "./curve.js";
import { html, onNewWidth, pointerIn, svg } from "./dom.js";
import { Dots } from "./dots.js";
import { Figures, runsText } from "./figures.js";
import { keyOf, mark } from "./marks.js";
import { clamp } from "./numbers.js";
import { drawPlane } from "./plane.js";
import { parameterScale, zoomedScale } from "./scales.js";
import { Sections } from "./section.js";
import { Tooltip } from "./tooltip.js";

const FINEST = { 1: 240, 2: 64 };
const ARROWS = { ArrowLeft: [0, -1], ArrowRight: [0, 1], ArrowDown: [1, -1], ArrowUp: [1, 1] };
const KEY_STEPS = 40;
const REACH_PIXELS = { mouse: 7, finger: 14 };

export class MapView {
  constructor(study, state, parent) {
    Object.assign(this, { study, state, sections: new Sections(study) });
    this.canvas = html("canvas");
    this.layers = { section: svg("g"), runs: svg("g", { class: "runs" }), cursor: svg("g", { class: "cursor" }) };
    this.picture = svg(
      "svg",
      {
        id: "map-picture",
        tabindex: 0,
        role: "application",
        "aria-label": "Map of the surrogate. The arrow keys move the chosen setting.",
        pointermove: (event) => this.#hover(event),
        pointerleave: () => this.tooltip.hide(),
        blur: () => this.tooltip.hide(),
        click: (event) => this.#choose(event),
        keydown: (event) => this.#step(event),
      },
      Object.values(this.layers),
    );
    this.box = html("div", { class: "picture", id: "map" }, this.canvas, this.picture);
    this.tooltip = new Tooltip(this.box);
    this.key = html("ul", { class: "key" });
    this.remark = html("p", { class: "caution", id: "noise-remark" });
    parent.append(this.box, this.remark, this.key);
    state.watch(["across", "up", "metric", "layer", "zoomed", "row"], () => this.#redraw());
    state.watch(["filters"], () => this.#drawRuns());
    state.watch(["pointed"], () => this.#drawCursor());
    onNewWidth(this.box, () => this.#redraw());
  }

  /** With other parameters, a run's outcome depends on those too, and would mislead against the curve. */
  get #showsOutcomes() {
    return this.study.space.parameters.length === 1 && this.state.layer === "mean";
  }

  /** Pairs of a kind of mark and its row, the more important last. */
  get #landmarks() {
    const { start, best } = this.study;
    return Object.entries({ start, best }).filter(([, row]) => row && this.#hasPlace(row));
  }

  #hasPlace(row) {
    return this.state.columns.every((column) => this.study.space.applies(row)[column]);
  }

  /** Whether the map passes through a setting, and does not merely share the parameters on its axes. */
  #isOnSlice(row) {
    const { space } = this.study;
    const { columns } = this.state;
    const beneath = space.moved(
      this.state.row,
      columns,
      columns.map((column) => row[column]),
    );
    return space.distance(space.point(row), space.point(beneath), [...row.keys()]) < 1e-6;
  }

  #redraw() {
    const { study, state, canvas } = this;
    const { columns } = state;
    const width = Math.max(this.box.clientWidth, 200);
    const height = Math.round(clamp(0.72 * width, 290, 500));
    const held = state.row.filter((_, column) => !columns.includes(column));
    const scales = columns.map((column) => {
      const parameter = study.space.parameters[column];
      return state.zoomed ? zoomedScale(parameter, state.row[column]) : parameterScale(parameter);
    });
    const ends = scales.map((scale) => [scale.value(0), scale.value(1)]);
    this.tooltip.hide();
    const subject = JSON.stringify([columns, held, state.metric, state.layer, ends, width]);
    if (subject === this.subject) return this.#drawCursor();
    this.subject = subject;
    this.scales = scales;
    this.remark.textContent = state.layer === "noise" ? study.metrics[state.metric].noiseRemark : "";
    const observed = this.#showsOutcomes ? study.settings.all.map((setting) => setting.observed(state.metric)) : [];
    const own = this.#landmarks.map(([, row]) => new Figures(study, row).of(state.metric).value);
    const runs = [...observed, ...own].filter(Number.isFinite);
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
    const offSlice = (row) => (this.#isOnSlice(row) ? "" : ", faded as it lies off this slice");
    return {
      best: study.bestText + offSlice(study.best),
      start: study.start && this.#hasPlace(study.start) && `start${offSlice(study.start)}`,
      chosen: "chosen setting",
      run: `runs${faded}`,
      failed: study.settings.all.some((setting) => !setting.runs) && "failed",
      broken: study.brokenText,
      ...own,
    };
  }

  /** Beside a curve, a setting stands at its own value, which the curve need not pass through. */
  #pixelOf(row) {
    const { study, state, panel } = this;
    const x = panel.x(row[state.across]);
    if (state.up !== null) return { x, y: panel.y(row[state.up]) };
    const value =
      state.layer === "mean"
        ? new Figures(study, row).of(state.metric).value
        : study.cellAt(row, state.metric, [state.layer])[state.layer];
    const y = clamp(panel.y(value), panel.top, panel.top + panel.height);
    return { x, y, beyond: y === panel.y(value) ? null : value };
  }

  #markAt(kind, row) {
    if (!row || (kind !== "chosen" && !this.#hasPlace(row))) return "";
    const { x, y } = this.#pixelOf(row);
    return this.panel.holds(x, y) ? mark(kind, x, y) : "";
  }

  /** One whose value lies beyond the axis waits on the frame, and has that value written beside it. */
  #landmark([kind, row]) {
    const { panel } = this;
    const { x, y, beyond = null } = this.#pixelOf(row);
    if (!panel.holds(x, y)) return "";
    const isLeft = x < panel.left + panel.width / 2;
    const place = { x: x + (isLeft ? 14 : -14), y: y + (y > panel.top ? -8 : 16), class: isLeft ? "name" : "name end" };
    const value =
      beyond !== null &&
      svg("text", place, `${y > panel.top ? "↓" : "↑"} ${this.study.metrics[this.state.metric].text(beyond)}`);
    return svg("g", { class: this.#isOnSlice(row) ? "haloed" : "haloed off-slice" }, mark(kind, x, y), value);
  }

  #drawRuns() {
    const { study, state, panel } = this;
    const foot = panel.top + panel.height - 6;
    this.dots = new Dots(study, state, panel, (setting) => {
      if (state.up !== null) return panel.y(setting.row[state.up]);
      return this.#showsOutcomes && setting.runs ? panel.y(setting.observed(state.metric)) : foot;
    });
    const landmarks = this.#landmarks.map((landmark) => this.#landmark(landmark));
    this.layers.runs.replaceChildren(...this.dots.shapes(), ...landmarks);
  }

  #drawCursor() {
    const pointed = this.study.settings.all[this.state.pointed];
    this.layers.cursor.replaceChildren(this.#markAt("chosen", this.state.row), this.#markAt("pointed", pointed?.row));
  }

  #valuesAt(x, y) {
    const places = this.panel.placesAt(x, y);
    return this.scales.map((scale, side) => scale.value(clamp(places[side], 0, 1)));
  }

  /** The row of the landmark or the run that a pointer is on, if any. */
  #markedRow(event) {
    const [x, y] = pointerIn(this.picture, event);
    const reach = REACH_PIXELS[event.pointerType === "touch" ? "finger" : "mouse"];
    const isHit = ([, row]) => {
      const pixel = this.#pixelOf(row);
      return Math.hypot(pixel.x - x, pixel.y - y) <= REACH_PIXELS.mouse;
    };
    return this.#landmarks.findLast(isHit)?.[1] ?? this.dots.at(x, y, reach)?.row;
  }

  #describe(row, { x, y }) {
    const { study, state } = this;
    const figures = new Figures(study, row);
    const values = state.columns.map(
      (column) => `${study.space.parameters[column].name} = ${study.space.text(row, column)}`,
    );
    const lines = [
      values.join(", ") + (figures.stated ? ` (${figures.name})` : ""),
      figures.caution,
      ...figures.lines([state.metric]).map((pair) => pair.join(": ")),
      runsText(study, state.metric, figures.setting),
      !this.#isOnSlice(row) && "Its other parameters differ from this slice's.",
    ];
    this.tooltip.show(x, y, lines.filter(Boolean));
  }

  #hover(event) {
    const [x, y] = pointerIn(this.picture, event);
    const { row, columns } = this.state;
    const marked = this.#markedRow(event);
    if (!marked && !this.panel.holds(x, y)) return this.tooltip.hide();
    this.#describe(marked ?? this.study.space.moved(row, columns, this.#valuesAt(x, y)), { x, y });
  }

  #choose(event) {
    const { study, state } = this;
    const [x, y] = pointerIn(this.picture, event);
    const marked = this.#markedRow(event);
    if (marked) state.set({ row: marked });
    else if (this.panel.holds(x, y)) moveTo(study, state, state.columns, this.scales, this.#valuesAt(x, y));
    else return;
    this.#describe(state.row, this.#pixelOf(state.row));
  }

  #step(event) {
    const { study, state } = this;
    const [side, direction] = ARROWS[event.key] ?? [];
    if (!this.scales[side]) return;
    event.preventDefault();
    const column = state.columns[side];
    // Zoomed in, the steps are smaller, and the view follows them past its edge.
    const whole = parameterScale(study.space.parameters[column]);
    const share = whole.place(this.scales[side].value(1)) - whole.place(this.scales[side].value(0));
    const value = study.space.stepped(column, whole, state.row[column], direction, KEY_STEPS / share);
    moveTo(study, state, [column], [whole], [value], direction);
    this.#describe(state.row, this.#pixelOf(state.row));
  }
}

// Parallel coordinates: a line for each setting that was run. A stretch marked on an axis filters all views.

import { spacedTicks } from "./axes.js";
import { html, inLines, onNewWidth, pointerIn, svg, svgLabel } from "./dom.js";
import { Figures } from "./figures.js";
import { addFilterList, filterPlaces, gripOf } from "./filters.js";
import { mark } from "./marks.js";
import { clamp } from "./numbers.js";

const MOST_PARAMETER_AXES = 12;
const MOST_LINES = 400;
const AXIS_TOP = 44;
const AXIS_LENGTH = 200;
// Beneath an axis is the spot for lines that have no value on it.
const GAP_HEIGHT = AXIS_TOP + AXIS_LENGTH + 24;
const PARALLEL_HEIGHT = GAP_HEIGHT + 12;
const LEAST_SPACING = 74;
const FAILED_COLOUR = "#8c8c8c";

const heightAt = (place) => (Number.isNaN(place) ? GAP_HEIGHT : AXIS_TOP + (1 - clamp(place, 0, 1)) * AXIS_LENGTH);

export class ParallelView {
  constructor(study, state, parent) {
    Object.assign(this, { study, state, canvas: html("canvas"), axes: svg("g"), chosen: svg("g"), grips: html("div") });
    this.picture = svg("svg", { height: PARALLEL_HEIGHT }, this.chosen, this.axes);
    this.box = html("div", { class: "picture scrolling", id: "parallel" }, this.canvas, this.picture, this.grips);
    this.leftOut = html("p", { class: "aside" });
    const clear = html("button", { type: "button", click: () => state.set({ filters: {} }) }, "Clear the filters");
    const help = "Drag along an axis to filter. By keyboard: ↑ and ↓ move its top, with Shift its bottom. ";
    parent.append(
      html("h3", {}, "The settings that were run, and their expected outcomes"),
      html("p", { class: "aside" }, help, clear),
      this.box,
      this.leftOut,
    );
    addFilterList(study, state, parent);
    state.watch(["metric"], () => this.#drawAxes());
    state.watch(["filters"], () => {
      clear.disabled = !Object.keys(state.filters).length;
      this.#drawLines();
    });
    state.watch(["row", "pointed"], () => this.#drawChosen());
    onNewWidth(this.box, () => this.#drawAxes());
  }

  #drawAxes() {
    const { study, state } = this;
    const { parameters, metrics, chance } = study.settings;
    this.columns = study.order.slice(0, MOST_PARAMETER_AXES).sort((a, b) => a - b);
    const outcomes = study.featured(state.metric).map((index) => metrics[index]);
    this.quantities = [...this.columns.map((column) => parameters[column]), ...outcomes, chance].filter(Boolean);
    this.spacing = Math.max(LEAST_SPACING, Math.floor(this.box.clientWidth / this.quantities.length));
    this.picture.style.width = `${this.spacing * this.quantities.length}px`;
    this.filters = this.quantities.map(() => svg("rect", { class: "filter", x: -6, width: 12 }));
    this.axes.replaceChildren(...this.quantities.map((quantity, position) => this.#axis(quantity, position)));
    const focused = this.grips.contains(document.activeElement) && document.activeElement.id;
    this.grips.replaceChildren(...this.quantities.map((quantity, position) => this.#grip(quantity, position)));
    if (focused) document.getElementById(focused)?.focus({ preventScroll: true });
    this.#drawLines();
    this.#drawChosen();
  }

  #grip(quantity, position) {
    const placeOf = (event) => clamp(1 - (pointerIn(this.picture, event)[1] - AXIS_TOP) / AXIS_LENGTH, 0, 1);
    const grip = gripOf(quantity, this.state, placeOf);
    const [left, top, height] = [(position + 0.5) * this.spacing, AXIS_TOP - 6, AXIS_LENGTH + 12];
    Object.assign(grip.style, { left: `${left}px`, top: `${top}px`, height: `${height}px` });
    return grip;
  }

  #axis(quantity, position) {
    const { title, scale, gap, of } = quantity;
    const { settings, limits } = this.study;
    const tick = (text, y) =>
      svgLabel(text, (position ? this.spacing : this.spacing / 2) - 12, { x: -8, y: y + 4, class: "end" });
    const bounds = limits
      .filter(({ metric }) => settings.metrics[metric] === quantity)
      .map(({ bound }) => scale.place(bound));
    return svg(
      "g",
      { class: "axes haloed", transform: `translate(${(position + 0.5) * this.spacing} 0)` },
      svg("path", { d: `M0 ${AXIS_TOP}v${AXIS_LENGTH}` }),
      this.filters[position],
      svg(
        "g",
        {},
        bounds.filter((place) => place >= 0 && place <= 1).map((place) => mark("limit", 4, heightAt(place))),
      ),
      inLines(title, this.spacing - 8)
        .reverse()
        .map((line, above) => svgLabel(line, this.spacing - 8, { y: 28 - 15 * above, class: "middle name" })),
      spacedTicks(scale, AXIS_LENGTH, undefined, 45).map(({ value, text }) => tick(text, heightAt(scale.place(value)))),
      settings.all.some((setting) => Number.isNaN(of(setting))) && tick(gap, GAP_HEIGHT),
    );
  }

  #pathOf(values) {
    const heights = values.map((value, position) => heightAt(this.quantities[position].scale.place(value)));
    return `M${heights.map((height, position) => `${(position + 0.5) * this.spacing} ${height}`).join("L")}`;
  }

  #drawLines() {
    const { study, state, canvas } = this;
    this.quantities.forEach((quantity, position) => {
      const [low, high] = filterPlaces(quantity, state.filters) ?? [0, 0];
      this.filters[position].setAttribute("y", heightAt(high));
      this.filters[position].setAttribute("height", (high - low) * AXIS_LENGTH);
    });
    const width = this.spacing * this.quantities.length;
    Object.assign(canvas, { width: width * devicePixelRatio, height: PARALLEL_HEIGHT * devicePixelRatio });
    canvas.style.width = `${width}px`;
    const pen = canvas.getContext("2d");
    pen.scale(devicePixelRatio, devicePixelRatio);
    const settings = study.settings.within(state.filters);
    const every = Math.ceil(settings.length / MOST_LINES);
    const metric = study.settings.metrics[state.metric];
    const colours = study.colours(state.metric, "mean");
    pen.globalAlpha = clamp(8 / Math.sqrt(settings.length), 0.4, 0.9);
    // The settings come best first, and the best belong on top.
    for (const setting of settings.filter((_, index) => index % every === 0).reverse()) {
      const value = metric.of(setting);
      pen.strokeStyle = Number.isNaN(value) ? FAILED_COLOUR : colours.at(colours.scale.place(value));
      pen.setLineDash(Number.isNaN(value) ? [2, 3] : []);
      pen.stroke(new Path2D(this.#pathOf(this.quantities.map(({ of }) => of(setting)))));
    }
    const unshown = study.order.length - this.columns.length;
    this.leftOut.textContent = [
      every > 1 ? `One setting in ${every} has a line.` : "",
      unshown ? `Of ${study.order.length} parameters, the ${this.columns.length} that matter most have an axis.` : "",
    ].join(" ");
  }

  #drawChosen() {
    const { study, state } = this;
    const { row } = state;
    const figures = new Figures(study, row);
    const outcomes = [
      ...study.featured(state.metric).map((index) => figures.of(index).value),
      ...(study.limits.length ? [figures.chance] : []),
    ];
    const values = [
      ...this.columns.map((column) => study.settings.parameters[column].of({ row, applies: study.space.applies(row) })),
      ...(figures.caution ? [] : outcomes),
    ];
    const pointed = study.settings.all[state.pointed];
    this.chosen.replaceChildren(
      svg("path", { class: "thread chosen", d: this.#pathOf(values) }),
      pointed ? svg("path", { class: "thread", d: this.#pathOf(this.quantities.map(({ of }) => of(pointed))) }) : "",
    );
  }
}

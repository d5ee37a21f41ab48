// Parallel coordinates: a line for each setting that was run. A stretch marked on an axis filters all views.

import { spacedTicks } from "./axes.js";
import { html, inLines, onNewWidth, pointerIn, svg, svgLabel } from "./dom.js";
import { clamp } from "./numbers.js";

const MOST_PARAMETER_AXES = 12;
const MOST_LINES = 400;
const AXIS_TOP = 44;
const AXIS_LENGTH = 200;
const LEAST_SPACING = 74;
const FILTER_STEP = 0.05;

const heightAt = (place) => AXIS_TOP + (1 - clamp(place, 0, 1)) * AXIS_LENGTH;

export class ParallelView {
  constructor(study, state, parent) {
    Object.assign(this, { study, state, canvas: html("canvas"), axes: svg("g"), chosen: svg("g") });
    this.picture = svg("svg", { height: AXIS_TOP + AXIS_LENGTH + 12 }, this.chosen, this.axes);
    this.box = html("div", { class: "picture scrolling", id: "parallel" }, this.canvas, this.picture);
    const clear = html("button", { type: "button", click: () => state.set({ filters: {} }) }, "Clear the filters");
    const help = "Drag along an axis to filter. By keyboard: ↑ and ↓ move its top, with Shift its bottom. ";
    parent.append(
      html("h3", {}, "The settings that were run, and their expected outcomes"),
      html("p", { class: "aside" }, help, clear),
      this.box,
    );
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
    this.#drawLines();
    this.#drawChosen();
  }

  #axis({ key, title, scale }, position) {
    const filterTo = (low, high) => {
      const { [key]: _, ...others } = this.state.filters;
      const isWhole = high - low < 0.01 || (low <= 0 && high >= 1);
      this.state.set({ filters: isWhole ? others : { ...others, [key]: [low, high] } });
    };
    const placeOf = (event) => clamp(1 - (pointerIn(this.picture, event)[1] - AXIS_TOP) / AXIS_LENGTH, 0, 1);
    let anchor = 0;
    const grip = svg("rect", {
      ...{ class: "grip", x: -14, y: AXIS_TOP - 6, width: 28, height: AXIS_LENGTH + 12 },
      ...{ tabindex: 0, role: "application", "aria-label": `Filter by ${scale.label}` },
      pointerdown(event) {
        anchor = placeOf(event);
        grip.setPointerCapture(event.pointerId);
        filterTo(0, 1);
      },
      pointermove(event) {
        if (grip.hasPointerCapture(event.pointerId)) filterTo(...[anchor, placeOf(event)].sort((a, b) => a - b));
      },
      keydown: (event) => {
        const [low, high] = this.state.filters[key] ?? [0, 1];
        const step = { ArrowUp: FILTER_STEP, ArrowDown: -FILTER_STEP }[event.key];
        if (event.key === "Escape") filterTo(0, 1);
        if (!step) return;
        event.preventDefault();
        if (event.shiftKey) filterTo(clamp(low + step, 0, high - FILTER_STEP), high);
        else filterTo(low, clamp(high + step, low + FILTER_STEP, 1));
      },
    });
    return svg(
      "g",
      { class: "axes haloed", transform: `translate(${(position + 0.5) * this.spacing} 0)` },
      svg("path", { d: `M0 ${AXIS_TOP}v${AXIS_LENGTH}` }),
      this.filters[position],
      inLines(title, this.spacing - 8)
        .reverse()
        .map((line, above) => svgLabel(line, this.spacing - 8, { y: 28 - 15 * above, class: "middle name" })),
      spacedTicks(scale, AXIS_LENGTH, undefined, 45).map(({ value, text }) =>
        svgLabel(text, (position ? this.spacing : this.spacing / 2) - 12, {
          ...{ x: -8, y: heightAt(scale.place(value)) + 4, class: "end" },
        }),
      ),
      grip,
    );
  }

  /** A parameter that does not apply leaves a gap. */
  #pathOf(values) {
    const places = values.map((value, position) => this.quantities[position].scale.place(value));
    const point = (place, position) => {
      const pen = position && !Number.isNaN(places[position - 1]) ? "L" : "M";
      return Number.isNaN(place) ? "" : `${pen}${(position + 0.5) * this.spacing} ${heightAt(place)}`;
    };
    return places.map(point).join("");
  }

  #drawLines() {
    const { study, state, canvas } = this;
    this.quantities.forEach(({ key }, position) => {
      const [low, high] = state.filters[key] ?? [0, 0];
      this.filters[position].setAttribute("y", heightAt(high));
      this.filters[position].setAttribute("height", (high - low) * AXIS_LENGTH);
    });
    const [width, height] = [this.spacing * this.quantities.length, AXIS_TOP + AXIS_LENGTH + 12];
    Object.assign(canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
    canvas.style.width = `${width}px`;
    const pen = canvas.getContext("2d");
    pen.scale(devicePixelRatio, devicePixelRatio);
    const settings = study.settings.within(state.filters).filter((setting) => setting.runs);
    const every = Math.ceil(settings.length / MOST_LINES);
    const [colours, metric] = [study.colours(state.metric, "mean"), study.settings.metrics[state.metric]];
    pen.globalAlpha = clamp(8 / Math.sqrt(settings.length), 0.4, 0.9);
    // The settings come best first, and the best belong on top.
    for (const setting of settings.filter((_, index) => index % every === 0).reverse()) {
      pen.strokeStyle = colours.at(colours.scale.place(metric.of(setting)));
      pen.stroke(new Path2D(this.#pathOf(this.quantities.map(({ of }) => of(setting)))));
    }
  }

  #drawChosen() {
    const { study, state } = this;
    const { row } = state;
    const point = study.space.point(row);
    const values = [
      ...this.columns.map((column) => study.settings.parameters[column].of({ row, applies: study.space.applies(row) })),
      ...study.featured(state.metric).map((index) => study.metrics[index].estimate(point, []).mean),
      ...(study.limits.length ? [study.cellAt(row, state.metric, []).chance] : []),
    ];
    const pointed = study.settings.all[state.pointed];
    this.chosen.replaceChildren(
      svg("path", { class: "thread chosen", d: this.#pathOf(values) }),
      pointed ? svg("path", { class: "thread", d: this.#pathOf(this.quantities.map(({ of }) => of(pointed))) }) : "",
    );
  }
}

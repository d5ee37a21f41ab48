// A slider for each parameter, over the stretch that is about as good as the best.

import { moveTo } from "./choosing.js";
import { html } from "./dom.js";
import { parameterScale } from "./scales.js";

const MOST_UNFOLDED = 8;
const NOTCHES = 1000;
const SLIDER_KEY_STEPS = 100;
const SLIDER_ARROWS = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1 };

function goodStretches(parameter, scale) {
  const half = parameter.cells ? 0.5 / parameter.cells.length : 0;
  return parameter.good.map(([low, high]) => {
    const stretch = html("span");
    stretch.style.left = `${100 * (scale.place(low) - half)}%`;
    stretch.style.width = `${100 * (scale.place(high) - scale.place(low) + 2 * half)}%`;
    return stretch;
  });
}

function slider(study, state, column) {
  const { space } = study;
  const parameter = space.parameters[column];
  const scale = parameterScale(parameter);
  const move = (value, direction) => moveTo(study, state, [column], [scale], [value], direction);
  const id = `parameter-${column}`;
  const input = html("input", {
    id,
    type: "range",
    max: NOTCHES,
    input: () => move(scale.value(input.valueAsNumber / NOTCHES)),
    // One notch would not reach the next whole number or choice.
    keydown(event) {
      if (!(event.key in SLIDER_ARROWS)) return;
      event.preventDefault();
      const direction = SLIDER_ARROWS[event.key];
      move(space.stepped(column, scale, state.row[column], direction, SLIDER_KEY_STEPS), direction);
    },
  });
  const shown = html("span", { class: "value" });
  state.watch(["row"], () => {
    input.value = NOTCHES * scale.place(state.row[column]);
    input.disabled = !space.applies(state.row)[column];
    shown.textContent = space.text(state.row, column);
    input.setAttribute("aria-valuetext", shown.textContent);
  });
  const good = html("div", { class: "good" }, goodStretches(parameter, scale));
  return html("div", { class: "slider" }, html("label", { for: id }, parameter.name), shown, input, good);
}

export function addSliders(study, state, parent) {
  const first = study.order.slice(0, MOST_UNFOLDED).sort((a, b) => a - b);
  const [shown, folded] = [first, study.order.slice(MOST_UNFOLDED)].map((columns) =>
    columns.map((column) => slider(study, state, column)),
  );
  const jump = (row, text) => row && html("button", { type: "button", click: () => state.set({ row }) }, text);
  parent.append(
    html(
      "div",
      { class: "sliders" },
      shown,
      folded.length > 0 && html("details", {}, html("summary", {}, `${folded.length} more, which matter less`), folded),
      study.goodText && html("p", { class: "aside" }, html("span", { class: "swatch" }), study.goodText),
      html(
        "p",
        { class: "buttons" },
        jump(study.best, `Go to the ${study.bestText}`),
        jump(study.start, "Go to start"),
      ),
    ),
  );
}

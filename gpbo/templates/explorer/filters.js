// Filters on the parallel coordinates. Each is a least and a greatest value, so it outlasts a change of scale.

import { html } from "./dom.js";
import { clamp, counted, numberText, rounded } from "./numbers.js";

const OPEN = [-Infinity, Infinity];
const FILTER_STEP = 0.05;
// Of an axis: about a pixel.
const FILTER_RESOLUTION = 0.005;

/** The round value at a place. At either end of the axis a filter is open, and takes in whatever comes later. */
function boundAt(scale, place, end) {
  if (end ? place >= 1 : place <= 0) return OPEN[end];
  if (scale.isStepped) return scale.value(place);
  const [below, above] = [-1, 1].map((side) => scale.value(clamp(place + side * FILTER_RESOLUTION, 0, 1)));
  return rounded(scale.value(place), (above - below) / 2);
}

function setFilter(state, key, bounds) {
  const { [key]: _, ...others } = state.filters;
  state.set({ filters: bounds.some(Number.isFinite) ? { ...others, [key]: bounds } : others });
}

/** The places on its scale that a quantity's filter spans, or null. */
export function filterPlaces({ key, scale }, filters) {
  const half = scale.cells ? 0.5 / scale.cells.length : 0;
  const placeOf = (bound, end) =>
    Number.isFinite(bound) ? clamp(scale.place(bound) + (end ? half : -half), 0, 1) : end;
  return filters[key]?.map(placeOf) ?? null;
}

/** One end moves by a step, or as many as it takes to reach another value. The ends never cross. */
function nudged(scale, bounds, end, direction) {
  const from = Number.isFinite(bounds[end]) ? clamp(scale.place(bounds[end]), 0, 1) : end;
  for (let steps = 1; steps <= 1 / FILTER_STEP; steps++) {
    const place = clamp(from + direction * steps * FILTER_STEP, 0, 1);
    if (Math.abs(place - end) > 1e-9 && scale.value(place) === scale.value(from)) continue;
    const moved = bounds.with(end, boundAt(scale, Math.abs(place - end) > 1e-9 ? place : end, end));
    return moved[0] <= moved[1] ? moved : bounds;
  }
  return bounds;
}

/**
 * What is dragged, or steered by keys, to filter by a quantity. `placeOf` gives a pointer's place on the axis.
 * It is no part of the SVG, on whose shapes a browser would let a finger scroll the page.
 */
export function gripOf({ key, scale }, state, placeOf) {
  let anchor = 0;
  const grip = html("div", {
    ...{
      class: "grip",
      id: `filter-${key}`,
      tabindex: 0,
      role: "application",
      "aria-label": `Filter by ${scale.label}`,
    },
    pointerdown(event) {
      anchor = placeOf(event);
      grip.setPointerCapture(event.pointerId);
      setFilter(state, key, OPEN);
    },
    pointermove(event) {
      if (!grip.hasPointerCapture(event.pointerId)) return;
      const places = [anchor, placeOf(event)].sort((a, b) => a - b);
      const isDrag = places[1] - places[0] > 2 * FILTER_RESOLUTION;
      setFilter(state, key, isDrag ? places.map((place, end) => boundAt(scale, place, end)) : OPEN);
    },
    keydown(event) {
      const direction = { ArrowUp: 1, ArrowDown: -1 }[event.key];
      if (event.key === "Escape") setFilter(state, key, OPEN);
      if (!direction) return;
      event.preventDefault();
      const bounds = state.filters[key] ?? OPEN;
      // An open top cannot rise, so the key raises the bottom.
      const end = event.shiftKey || (direction > 0 && bounds[1] === Infinity) ? 0 : 1;
      setFilter(state, key, nudged(scale, bounds, end, direction));
    },
  });
  return grip;
}

function boundsText({ scale, boundText = numberText }, [low, high]) {
  const text = (value) => scale.cells?.find((cell) => cell.value === value)?.text ?? boundText(value);
  if (low === high) return text(low);
  if (!Number.isFinite(low)) return `up to ${text(high)}`;
  return Number.isFinite(high) ? `${text(low)} to ${text(high)}` : `from ${text(low)}`;
}

/** Every filter in words, with what it hides. That includes one whose axis is no longer shown. */
export function addFilterList({ settings }, state, parent) {
  const list = parent.appendChild(html("ul", { id: "filters", "aria-live": "polite" }));
  function entry(quantity) {
    const { key, title } = quantity;
    const hidden = settings.all.length - settings.within({ [key]: state.filters[key] }).length;
    const remove = {
      type: "button",
      "aria-label": `Remove the filter on ${title}`,
      click: () => setFilter(state, key, OPEN),
    };
    const text = `${title}: ${boundsText(quantity, state.filters[key])}, which hides ${counted(hidden, "setting")} `;
    return html("li", {}, text, html("button", remove, "×"));
  }
  state.watch(["filters"], () => list.replaceChildren(...settings.filtered(state.filters).map(entry)));
}

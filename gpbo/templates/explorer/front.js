// The front of a trade-off. Choosing a member moves all views to its setting.

import { Panel } from "./axes.js";
import { html, onNewWidth, svg } from "./dom.js";
import { keyOf, mark } from "./marks.js";
import { linearScale } from "./scales.js";
import { Tooltip } from "./tooltip.js";

const FRONT_HEIGHT = 300;

export function addFront(study, state, parent) {
  const { objectives, members } = study.front;
  const picture = svg("svg", { height: FRONT_HEIGHT });
  const box = html("div", { class: "picture", id: "front" }, picture);
  const tooltip = new Tooltip(box);
  const metricOf = (objective) => study.metrics[objectives[objective]];
  const sides = [0, 1];
  const cursor = svg("g");
  let panel = null;

  function scaleOf(objective) {
    const ends = members.flatMap(({ values, intervals }) => [values[objective], ...intervals[objective]]);
    const [low, high] = [Math.min, Math.max].map((pick) => pick(...ends.filter(Number.isFinite)));
    return linearScale(low - (high - low) / 15, high + (high - low) / 15, metricOf(objective).label);
  }

  const pixelOf = ({ values }) => [panel.x(values[sides[0]]), panel.y(values[sides[1]])];

  function shapeOf(member) {
    const [x, y] = pixelOf(member);
    const [wide, tall] = sides.map((side) => member.intervals[side].map((end) => end ?? member.values[side]));
    const lines = member.values.map((value, objective) => {
      const metric = metricOf(objective);
      return `${metric.name}: ${metric.intervalText(value, member.intervals[objective])}`;
    });
    const [click, show, hide] = [
      () => state.set({ row: member.row }),
      () => tooltip.show(x, y, lines),
      () => tooltip.hide(),
    ];
    const keydown = (event) => {
      if (event.key !== "Enter" && event.key !== " ") return;
      event.preventDefault();
      click();
    };
    const role = { class: "member", tabindex: 0, role: "button", "aria-label": lines.join("; ") };
    return svg(
      "g",
      { ...role, click, keydown, pointerenter: show, pointerleave: hide },
      svg("path", { class: "whisker", d: `M${panel.x(wide[0])} ${y}H${panel.x(wide[1])}` }),
      svg("path", { class: "whisker", d: `M${x} ${panel.y(tall[0])}V${panel.y(tall[1])}` }),
      member.knee ? mark("best", x, y) : svg("circle", { cx: x, cy: y, r: 5 }),
    );
  }

  function drawCursor() {
    const chosen = members.filter(({ row }) => row.every((value, column) => value === state.row[column]));
    cursor.replaceChildren(...chosen.map((member) => mark("chosen", ...pixelOf(member))));
  }

  function redraw() {
    panel = new Panel(...sides.map(scaleOf), Math.max(box.clientWidth, 200), FRONT_HEIGHT, 24);
    picture.replaceChildren(panel.frame(), ...members.map(shapeOf), cursor);
    drawCursor();
  }

  function menu(name, side) {
    const change = () => {
      sides[side] = select.selectedIndex;
      redraw();
    };
    const options = objectives.map((_, index) => html("option", { selected: index === side }, metricOf(index).name));
    const select = html("select", { id: `front-${side}`, change }, options);
    return html("div", {}, html("label", { for: select.id }, name), select);
  }

  const menus = objectives.length > 2 ? html("div", { class: "controls" }, ["Across", "Up"].map(menu)) : "";
  const key = html("ul", { class: "key" }, keyOf({ best: "knee", mean: "95% intervals" }));
  parent.append(html("h3", {}, "The front"), menus, box, key);
  redraw();
  state.watch(["row"], drawCursor);
  onNewWidth(box, redraw);
}

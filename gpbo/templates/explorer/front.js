// The front of a trade-off. Choosing a member moves all views to its setting.

import { Panel } from "./axes.js";
import { html, onNewWidth, svg } from "./dom.js";
import { Figures } from "./figures.js";
import { keyOf, mark } from "./marks.js";
import { linearScale } from "./scales.js";
import { Tooltip } from "./tooltip.js";

const FRONT_HEIGHT = 300;
const NUMBER_CORNERS = [
  [14, -7],
  [-14, 15],
  [14, 15],
  [-14, -7],
];

export function addFront(study, state, parent) {
  const { objectives } = study;
  const members = study.stated.slice(0, study.members);
  const figureOf = (member, objective) => member.figures[objectives[objective]];
  const picture = svg("svg", { height: FRONT_HEIGHT });
  const box = html("div", { class: "picture", id: "front" }, picture);
  const tooltip = new Tooltip(box);
  const metricOf = (objective) => study.metrics[objectives[objective]];
  const cursor = svg("g", { class: "cursor" });
  let panel = null;

  function scaleOf(objective) {
    const ends = members.flatMap((member) => ["value", "low", "high"].map((part) => figureOf(member, objective)[part]));
    const [low, high] = [Math.min, Math.max].map((pick) => pick(...ends.filter(Number.isFinite)));
    return linearScale(low - (high - low) / 9, high + (high - low) / 9, metricOf(objective).label);
  }

  const pixelOf = (member) => ["x", "y"].map((side, index) => panel[side](figureOf(member, state.sides[index]).value));

  function shapeOf(member, number) {
    const [x, y] = pixelOf(member);
    const [wide, tall] = state.sides
      .map((side) => figureOf(member, side))
      .map(({ value, low, high }) => [low ?? value, high ?? value]);
    const texts = objectives.map(
      (index) => `${study.metrics[index].name}: ${study.metrics[index].figureText(member.figures[index])}`,
    );
    const lines = [member.called, ...texts];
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
    const role = {
      class: "member",
      id: `member-${number}`,
      tabindex: 0,
      role: "button",
      "aria-label": lines.join("; "),
    };
    return svg(
      "g",
      { ...role, click, keydown, pointerenter: show, pointerleave: hide, focus: show, blur: hide },
      svg("path", { class: "whisker", d: `M${panel.x(wide[0])} ${y}H${panel.x(wide[1])}` }),
      svg("path", { class: "whisker", d: `M${x} ${panel.y(tall[0])}V${panel.y(tall[1])}` }),
      new Figures(study, study.best).stated === member ? mark("best", x, y) : svg("circle", { cx: x, cy: y, r: 5 }),
    );
  }

  /** Each goes in the first corner about its member that no other number has taken. */
  function numbers() {
    const taken = [];
    return members.flatMap((member, number) => {
      const [x, y] = pixelOf(member);
      const isFree = ([left, top]) =>
        taken.every((other) => Math.abs(other[0] - left) > 17 || Math.abs(other[1] - top) > 15);
      const place = NUMBER_CORNERS.map(([right, down]) => [x + right, y + down]).find(isFree);
      if (place) taken.push(place);
      return place ? [svg("text", { x: place[0], y: place[1], class: "middle name number" }, String(number))] : [];
    });
  }

  function drawCursor() {
    const { stated } = new Figures(study, state.row);
    const chosen = members.filter((member) => member === stated);
    cursor.replaceChildren(...chosen.map((member) => mark("chosen", ...pixelOf(member))));
  }

  function redraw() {
    panel = new Panel(...state.sides.map(scaleOf), Math.max(box.clientWidth, 200), FRONT_HEIGHT, 24);
    picture.replaceChildren(panel.frame(), ...members.map(shapeOf), ...numbers(), cursor);
    drawCursor();
  }

  function menu(name, side) {
    const change = () => state.set({ sides: state.sides.with(side, select.selectedIndex) });
    const options = objectives.map((_, index) => html("option", {}, metricOf(index).name));
    const select = html("select", { id: `front-${side}`, change }, options);
    state.watch(["sides"], () => {
      select.selectedIndex = state.sides[side];
    });
    return html("div", {}, html("label", { for: select.id }, name), select);
  }

  const menus = objectives.length > 2 ? html("div", { class: "controls" }, ["Across", "Up"].map(menu)) : "";
  const key = html("ul", { class: "key" }, keyOf({ best: "knee", mean: "95% intervals" }));
  parent.append(html("h3", {}, "The front"), menus, box, key);
  state.watch(["sides"], redraw);
  state.watch(["row"], drawCursor);
  onNewWidth(box, redraw);
}

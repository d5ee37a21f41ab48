// The figures of the chosen setting. It says in text what hovering says, and is read aloud.

import { html } from "./dom.js";
import { Figures, runsText } from "./figures.js";

export function addReadout(study, state, parent) {
  const box = parent.appendChild(html("div", { id: "readout", role: "status" }));
  const line = ([name, text]) => html("p", {}, html("b", {}, name), `: ${text}`);
  const remark = (kind, text) => (text ? html("p", { class: kind }, text) : "");
  state.watch(["row", "metric"], () => {
    const { row, refused } = state;
    const [figures, shown] = [new Figures(study, row), study.shownFirst(state.metric)];
    const source = figures.stated?.figures[state.metric] ? "as in the answer" : "by the model";
    box.replaceChildren(
      html("h3", {}, `Expected at ${figures.stated?.called ?? "this setting"}, ${source}`),
      remark(
        "caution",
        refused?.row === row && `The nearest allowed setting is chosen, to keep ${refused.broken.join("; ")}.`,
      ),
      remark("caution", figures.caution),
      ...[...figures.lines(shown), ...study.space.derivedTexts(row)].map(line),
      remark("aside", runsText(study, state.metric, figures.setting)),
      remark("aside", figures.difference(shown)),
    );
  });
  return box;
}

/** A bar that follows the reader, for a choice that is made while the `readout` is off the screen. */
export function addEcho(study, state, parent, readout, map) {
  const text = html("span");
  const click = () => map.scrollIntoView({ block: "start" });
  const bar = html(
    "div",
    { id: "echo", hidden: true },
    text,
    html("button", { type: "button", click }, "Show the map"),
  );
  parent.append(bar);
  const opened = state.row;
  let [isInView, hasMoved] = [true, false];
  const toggle = () => bar.toggleAttribute("hidden", isInView || !hasMoved);
  new IntersectionObserver(
    (entries) => {
      isInView = entries.at(-1).intersectionRatio >= 0.5;
      toggle();
    },
    { threshold: 0.5 },
  ).observe(readout);
  state.watch(["row", "metric"], () => {
    const figures = new Figures(study, state.row);
    const lines = figures.lines([state.metric], false).map((pair) => pair.join(": "));
    text.replaceChildren(html("b", {}, `At ${figures.name}. `), figures.caution || lines.join(". "));
    hasMoved ||= state.row !== opened;
    toggle();
  });
}

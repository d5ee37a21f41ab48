// The explorer's layout.

import { addControls } from "./controls.js";
import { html } from "./dom.js";
import { addFront } from "./front.js";
import { MapView } from "./map.js";
import { fitIntoNotebook } from "./notebook.js";
import { ParallelView } from "./parallel.js";
import { addEcho, addReadout } from "./readout.js";
import { addSliders } from "./sliders.js";
import { State } from "./state.js";
import { Study } from "./study.js";
import { addTable } from "./table.js";
import { reloadWhenIdle, restoreChoices } from "./watch.js";

function open(root) {
  const study = new Study(document.getElementById("gpbo-study").textContent);
  const state = new State(study);
  // Each part is on the page before it is filled, as the pictures take their size from it.
  const part = (parent, name) => parent.appendChild(html("div", { class: name }));
  addControls(study, state, root);
  const top = part(root, "columns");
  const [map, side] = [part(top, "wide"), part(top, "narrow")];
  new MapView(study, state, map);
  // The readout changes in height, and above the sliders it would move them from under the pointer.
  addSliders(study, state, side);
  const readout = addReadout(study, state, side);
  map.append(...study.remarks.map((remark) => html("p", { class: "aside" }, remark)));
  const linked = part(root, "columns");
  const [lines, front] = [part(linked, "wide"), study.members > 0 && part(linked, "narrow")];
  new ParallelView(study, state, lines);
  if (front) addFront(study, state, front);
  addTable(study, state, root);
  addEcho(study, state, root, readout, map);
  restoreChoices(study, state);
  return [study, state];
}

fitIntoNotebook();
const explorerRoot = document.getElementById("gpbo-explorer");
const opened = explorerRoot ? open(explorerRoot) : [];
// For the browser's console, and for tests.
[window.study, window.state] = opened;
if (document.body.dataset.reload) reloadWhenIdle(Number(document.body.dataset.reload), ...opened);

// The surrogate over two parameters.

import { Panel } from "./axes.js";
import { contourPath } from "./contours.js";
import { svg } from "./dom.js";
import { indices } from "./numbers.js";
import { paint } from "./raster.js";
import { rowsOn, samplesOf } from "./section.js";

const CONTOURS = 8;
// Constraints cost far less than the model, and their edges are sharp.
const CONSTRAINT_SAMPLES = { draft: 50, final: 160 };

/** 1 where a row of the plane passes `test`, and 0 elsewhere. */
function flagGrid(space, { row, across, up }, scales, isFinal, test) {
  const samples = scales.map((scale) => samplesOf(scale, CONSTRAINT_SAMPLES[isFinal ? "final" : "draft"]));
  return [samples, rowsOn(space, row, [across, up], samples).map((moved) => Number(test(moved)))];
}

/** Paints `canvas`, and returns the panel, the lines to lay over it, and the entries of its key. */
export function drawPlane(study, state, { canvas, width, height, scales, samples, cells, isFinal }) {
  const colours = study.colours(state.metric, state.layer);
  const panel = new Panel(...scales, width, height, colours.barWidth(height - 76));
  Object.assign(canvas, { width: panel.width, height: panel.height, hidden: false });
  Object.assign(canvas.style, { left: `${panel.left}px`, top: `${panel.top}px` });

  const places = cells.map((cell) => colours.scale.place(cell[state.layer]));
  const margins = study.limits.length ? cells.map((cell) => cell.margin) : null;
  const { space } = study;
  const flags = (test) => flagGrid(space, state, scales, isFinal, test);
  const allowed = space.isRestricted ? flags((row) => space.allows(row)) : null;
  const failing = study.failing && flags((row) => study.failsAt(space.point(row)));
  paint(canvas, colours, { places: [samples, places], margins: margins && [samples, margins], allowed, failing });

  const line = (kind, field, level) => svg("path", { class: kind, d: contourPath(panel, samples, field, level) });
  const levels = scales.some((scale) => scale.cells) || allowed || failing ? [] : indices(CONTOURS - 1);
  const lines = levels.map((level) => line("contour", places, (level + 1) / CONTOURS));
  if (margins) {
    const chances = cells.map((cell) => cell.chance);
    lines.push(line("mark limit", margins, 0), line("mark confident", chances, study.confidence));
  }
  const beyond = [places.some((place) => place < -0.01), places.some((place) => place > 1.01)];
  const key = {
    forbidden: allowed?.[1].includes(0) && "not allowed",
    failing: failing?.[1].includes(1) && "runs are expected to fail",
    confident: margins && study.confidentText,
  };
  return { panel, shapes: [...lines, colours.bar(panel, beyond)], key };
}

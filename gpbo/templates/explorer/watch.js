// While `gpbo report --watch` rewrites the file, the page reloads itself and keeps what the reader has chosen.

const ACTIVITY = ["pointerdown", "pointermove", "keydown", "input", "scroll"];
const FOCUSABLE = "button, select, input, summary, [tabindex]";

const everyOne = (selector) => [...document.querySelectorAll(selector)];

/** The history entry outlives a reload, also where a page from disk is given no storage. */
export function restoreChoices(study, state) {
  const kept = history.state;
  if (kept?.subject !== study.subject) return;
  const metric = study.metrics.findIndex(({ name }) => name === kept.metric);
  const sides = kept.sides.every((side) => side < study.objectives.length) ? kept.sides : state.sides;
  state.set({ ...kept.choices, row: kept.row ?? study.best, metric: Math.max(metric, 0), sides });
  state.set({ page: kept.page });
  everyOne("details").forEach((fold, index) => {
    fold.toggleAttribute("open", Boolean(kept.folds[index]));
  });
  (document.getElementById(kept.focus.id) ?? everyOne(FOCUSABLE)[kept.focus.index])?.focus({ preventScroll: true });
  everyOne(".scrolling").forEach((box, index) => {
    box.scrollTo(kept.sideways[index] ?? 0, 0);
  });
  window.scrollTo(0, kept.scrolled);
}

function keepChoices(study, state) {
  const { across, up, layer, zoomed, filters, order, row, page, sides } = state;
  const kept = {
    ...{ subject: study.subject, choices: { across, up, layer, zoomed, filters, order }, page, sides },
    metric: study.metrics[state.metric].name,
    // A reader who has not moved away follows the recommendation.
    row: row === study.best ? null : row,
    folds: everyOne("details").map((fold) => fold.open),
    focus: { id: document.activeElement.id, index: everyOne(FOCUSABLE).indexOf(document.activeElement) },
    sideways: everyOne(".scrolling").map((box) => box.scrollLeft),
    scrolled: window.scrollY,
  };
  history.replaceState(kept, "");
}

/** Reloads once the reader has been still for `seconds`. A page without an explorer has no `study`. */
export function reloadWhenIdle(seconds, study, state) {
  let timer = null;
  function wait() {
    clearTimeout(timer);
    timer = setTimeout(() => {
      if (study) keepChoices(study, state);
      location.reload();
    }, 1000 * seconds);
  }
  for (const kind of ACTIVITY) window.addEventListener(kind, wait, { capture: true, passive: true });
  wait();
}

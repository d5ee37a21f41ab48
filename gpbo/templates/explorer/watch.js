// While `gpbo report --watch` rewrites the file, the page reloads itself and keeps what the reader has chosen.

const ACTIVITY = ["pointerdown", "pointermove", "keydown", "input", "scroll"];

/** The history entry outlives a reload, also where a page from disk is given no storage. */
export function restoreChoices(study, state) {
  const kept = history.state;
  if (kept?.subject !== study.subject) return;
  const metric = study.metrics.findIndex(({ name }) => name === kept.metric);
  state.set({ ...kept.choices, row: kept.row ?? study.best, metric: Math.max(metric, 0) });
  window.scrollTo(0, kept.scrolled);
}

function keepChoices(study, state) {
  const { across, up, layer, zoomed, filters, order, row } = state;
  const kept = {
    subject: study.subject,
    choices: { across, up, layer, zoomed, filters, order },
    metric: study.metrics[state.metric].name,
    // A reader who has not moved away follows the recommendation.
    row: row === study.best ? null : row,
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

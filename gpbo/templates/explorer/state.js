// What the reader has chosen. The views are linked by watching it.

export class State {
  #watchers = [];

  /**
   * `across` and `up` are columns of the parameters, `up` being null for a curve. `row` is the setting that the sliders
   * show, and `refused` says why it is not the one that was asked for. `filters` maps the key of a quantity to its
   * least and greatest value. `pointed` is a setting's number. `order` and `page` are the table's, and `sides` the
   * objectives on the front's axes.
   */
  constructor(study) {
    const [across, up = null] = study.axes;
    Object.assign(this, { across, up, metric: study.opensOn, layer: "mean", zoomed: false, row: study.best });
    Object.assign(this, { filters: {}, pointed: null, refused: null, order: null, page: 0, sides: [0, 1] });
  }

  /** Those on the map's axes. */
  get columns() {
    return this.up === null ? [this.across] : [this.across, this.up];
  }

  set(changes) {
    Object.assign(this, changes);
    for (const { keys, redraw } of this.#watchers) if (keys.some((key) => key in changes)) redraw();
  }

  /** Calls `redraw` now, and whenever one of `keys` is set. */
  watch(keys, redraw) {
    this.#watchers.push({ keys, redraw });
    redraw();
  }
}

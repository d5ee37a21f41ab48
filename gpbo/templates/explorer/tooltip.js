// A few lines of text beside a place in a picture.

import { html } from "./dom.js";

export class Tooltip {
  constructor(parent) {
    this.element = parent.appendChild(html("div", { class: "tooltip", hidden: true }));
  }

  show(x, y, lines) {
    const { element } = this;
    element.replaceChildren(...lines.map((line) => html("div", {}, line)));
    element.hidden = false;
    const room = element.parentElement.clientWidth - element.offsetWidth;
    element.style.left = `${Math.max(0, Math.min(x + 14, room))}px`;
    element.style.top = `${y > element.offsetHeight + 14 ? y - element.offsetHeight - 14 : y + 18}px`;
  }

  hide() {
    this.element.hidden = true;
  }
}

// Making elements. Text only ever becomes a text node, so a user's names are never read as markup.

const SVG_NAMESPACE = "http://www.w3.org/2000/svg";
const LABEL_FONT = "12px system-ui, sans-serif";
const ruler = document.createElement("canvas").getContext("2d");

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name, value);
    else if (value !== null && value !== false) element.setAttribute(name, value === true ? "" : value);
  }
  element.append(...children.flat().filter((child) => child || child === 0));
  return element;
}

/** An attribute whose value is a function is a listener for the event of that name. */
export function html(tag, attributes = {}, ...children) {
  return filled(document.createElement(tag), attributes, children);
}

export function svg(tag, attributes = {}, ...children) {
  return filled(document.createElementNS(SVG_NAMESPACE, tag), attributes, children);
}

export function textWidth(text) {
  ruler.font = LABEL_FONT;
  return ruler.measureText(text).width;
}

/** Cut in the middle, as long names often differ only at their ends. */
export function shortened(text, width) {
  const letters = [...text];
  let shown = text;
  for (let kept = Math.min(letters.length - 1, 120); kept > 1 && textWidth(shown) > width; kept--) {
    shown = `${letters.slice(0, Math.ceil(kept / 2)).join("")}…${letters.slice(-Math.floor(kept / 2)).join("")}`;
  }
  return shown;
}

/** A label of at most `width` pixels, with its whole text as a tooltip. */
export function svgLabel(text, width, attributes) {
  const shown = shortened(text, width);
  return svg("text", attributes, shown, shown !== text && svg("title", {}, text));
}

/** A text that is wider than `width` as two lines, parted near its middle between words if it has any. */
export function inLines(text, width) {
  const breaks = [...text.matchAll(/[ _.-]/g)].map(({ index }) => index + 1);
  if (textWidth(text) <= width || !breaks.length) return [text];
  const [at] = breaks.sort((a, b) => Math.abs(2 * a - text.length) - Math.abs(2 * b - text.length));
  return [text.slice(0, at).trimEnd(), text.slice(at)];
}

/** Where a pointer is, in pixels from an element's top left corner. */
export function pointerIn(element, event) {
  const { left, top } = element.getBoundingClientRect();
  return [event.clientX - left, event.clientY - top];
}

export function onNewWidth(element, redraw) {
  let width = element.clientWidth;
  new ResizeObserver(() => {
    if (element.clientWidth === width) return;
    width = element.clientWidth;
    requestAnimationFrame(redraw);
  }).observe(element);
}

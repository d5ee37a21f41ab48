// In a notebook the page is a frame, which takes the height of its content and the theme of its host.

function hostIsDark(frame) {
  // Jupyter, VS Code and Colab name their themes differently, but all give dark ones light text.
  const [red, green, blue] = parent
    .getComputedStyle(frame)
    .color.match(/[\d.]+/g)
    .map(Number);
  return red + green + blue > 3 * 128;
}

export function fitIntoNotebook() {
  const frame = window.frameElement;
  if (!frame?.classList.contains("gpbo-explorer")) return;
  const page = document.documentElement;
  new ResizeObserver(() => {
    if (page.offsetHeight) frame.style.height = `${page.offsetHeight + 2}px`;
  }).observe(page);
  const followTheme = () => {
    page.style.colorScheme = hostIsDark(frame) ? "dark" : "light";
  };
  followTheme();
  const observer = new MutationObserver(followTheme);
  for (const element of [parent.document.documentElement, parent.document.body]) {
    observer.observe(element, { attributes: true });
  }
}

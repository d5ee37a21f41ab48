// Lines of equal value on a grid, by marching squares.

/** An SVG path in the panel's pixels. `field` has an entry for each pair of samples. */
export function contourPath(panel, [xs, ys], field, level) {
  const x = xs.nodes.map((node) => panel.left + node.place * panel.width);
  const y = ys.nodes.map((node) => panel.top + (1 - node.place) * panel.height);
  const height = (i, j) => field[xs.nodes[i].index + xs.values.length * ys.nodes[j].index] - level;
  let path = "";
  for (let j = 0; j + 1 < y.length; j++) {
    for (let i = 0; i + 1 < x.length; i++) {
      const heights = [height(i, j), height(i + 1, j), height(i + 1, j + 1), height(i, j + 1)];
      if (heights.every((corner) => corner > 0 === heights[0] > 0)) continue;
      const cornerX = [x[i], x[i + 1], x[i + 1], x[i]];
      const cornerY = [y[j], y[j], y[j + 1], y[j + 1]];
      let crossings = 0;
      for (let from = 0; from < 4; from++) {
        const to = (from + 1) % 4;
        if (heights[from] > 0 === heights[to] > 0) continue;
        const share = heights[from] / (heights[from] - heights[to]);
        const along = (corners) => (corners[from] + share * (corners[to] - corners[from])).toFixed(1);
        path += `${crossings++ % 2 ? "L" : "M"}${along(cornerX)} ${along(cornerY)}`;
      }
    }
  }
  return path;
}

/** The box around the pixels that pass a test, and the runs of rows that hold any: for text, its lines. */
export function inkOf({ width, height, pixel }, isInk) {
  const box = { left: width, top: height, right: -1, bottom: -1 };
  const lines = [];
  for (let y = 0; y < height; y++) {
    const xs = [];
    for (let x = 0; x < width; x++) if (isInk(pixel(x, y))) xs.push(x);
    if (xs.length === 0) continue;
    if (lines.length === 0 || box.bottom < y) lines.push({ top: y, right: 0 });
    const line = lines.at(-1);
    Object.assign(line, { bottom: y + 1, right: Math.max(line.right, xs.at(-1) + 1) });
    Object.assign(box, {
      left: Math.min(box.left, xs[0]),
      top: Math.min(box.top, y),
      right: Math.max(box.right, line.right),
      bottom: y + 1,
    });
  }
  return { box, lines };
}

export function near(colour, tolerance = 40) {
  return (pixel) => colour.every((value, index) => Math.abs(value - pixel[index]) <= tolerance);
}

/** CIE xy of red, green, blue and white. */
export type Chromaticities = readonly [number, number, number, number, number, number, number, number];
/** From a coded value to linear light, both 0 to 1. */
export type Curve = (value: number) => number;

export type Vector = [number, number, number];
type Matrix = [Vector, Vector, Vector];

const D50: Vector = [0.9642, 1, 0.8249];
const BRADFORD: Matrix = [
  [0.8951, 0.2664, -0.1614],
  [-0.7502, 1.7135, 0.0367],
  [0.0389, -0.0685, 1.0296],
];

/** Writes a matrix ICC profile, so that colours which a file declares by number go through lcms like any other. */
export function buildProfile([rx, ry, gx, gy, bx, by, wx, wy]: Chromaticities, curve: Curve): Buffer | undefined {
  const primaries: Matrix = [xyz(rx, ry), xyz(gx, gy), xyz(bx, by)];
  const white = xyz(wx, wy);
  const weights = solve(transpose(primaries), white);
  const [from, to] = [apply(BRADFORD, white), apply(BRADFORD, D50)];
  const adapted = primaries.map((primary, index) => {
    const cone = apply(BRADFORD, primary).map(
      (value, n) => (value * (weights[index] ?? 0) * (to[n] ?? 0)) / (from[n] ?? 1),
    );
    return solve(BRADFORD, cone as Vector);
  });
  if (!adapted.flat().every((value) => Math.abs(value) < 100)) return undefined;

  const tags: [string, Buffer][] = [["wtpt", xyzTag(D50)]];
  adapted.forEach((primary, index) => {
    tags.push([`${"rgb"[index]}XYZ`, xyzTag(primary)], [`${"rgb"[index]}TRC`, curveTag(curve)]);
  });
  const head = Buffer.alloc(132 + 12 * tags.length);
  head.write("\x02\x10\0\0mntrRGB XYZ ", 8, "latin1");
  head.write("acsp", 36);
  xyzTag(D50).copy(head, 68, 8);
  head.writeUInt32BE(tags.length, 128);
  let end = head.length;
  tags.forEach(([name, data], index) => {
    head.write(name, 132 + 12 * index);
    head.writeUInt32BE(end, 136 + 12 * index);
    head.writeUInt32BE(data.length, 140 + 12 * index);
    end += data.length;
  });
  head.writeUInt32BE(end);
  return Buffer.concat([head, ...tags.map(([, data]) => data)]);
}

function xyzTag(vector: Vector): Buffer {
  const tag = Buffer.alloc(20);
  tag.write("XYZ ");
  for (const [index, value] of vector.entries()) tag.writeInt32BE(Math.round(value * 65536), 8 + 4 * index);
  return tag;
}

function curveTag(curve: Curve): Buffer {
  const steps = 256;
  const tag = Buffer.alloc(12 + 2 * steps);
  tag.write("curv");
  tag.writeUInt32BE(steps, 8);
  for (let step = 0; step < steps; step++) {
    tag.writeUInt16BE(Math.round(Math.min(curve(step / (steps - 1)), 1) * 65535), 12 + 2 * step);
  }
  return tag;
}

function xyz(x: number, y: number): Vector {
  return [x / y, 1, (1 - x - y) / y];
}

function apply(matrix: Matrix, [x, y, z]: Vector): Vector {
  return matrix.map(([a, b, c]) => a * x + b * y + c * z) as Vector;
}

export function transpose([[a, b, c], [d, e, f], [g, h, i]]: Matrix): Matrix {
  return [
    [a, d, g],
    [b, e, h],
    [c, f, i],
  ];
}

function determinant([[a, b, c], [d, e, f], [g, h, i]]: Matrix): number {
  return a * (e * i - f * h) - b * (d * i - f * g) + c * (d * h - e * g);
}

/** Cramer's rule. */
export function solve(matrix: Matrix, result: Vector): Vector {
  const columns = transpose(matrix);
  return columns.map((_, index) => determinant(columns.with(index, result) as Matrix) / determinant(columns)) as Vector;
}

import { allocate, roundUp } from "./memory";

/** Planes are padded to whole JPEG MCUs, which is also a whole number of vectors. */
const PADDING = 16;

/** One channel of a picture, a byte for each sample. */
export class Plane {
  readonly data: usize;
  readonly stride: usize;
  readonly paddedHeight: i32;

  constructor(
    readonly width: i32,
    readonly height: i32,
  ) {
    const stride = roundUp(width, PADDING);
    const paddedHeight = roundUp(height, PADDING);
    this.stride = stride;
    this.paddedHeight = paddedHeight;
    this.data = allocate(stride * paddedHeight);
  }

  // @inline
  row(y: i32): usize {
    return this.data + usize(y) * this.stride;
  }

  get bytes(): usize {
    return this.stride * this.paddedHeight;
  }

  /** Repeats the last column and row through the padding. */
  padEdges(): void {
    for (let y = 0; y < this.height; y++) {
      const end = this.row(y) + this.width;
      const last = load<u8>(end - 1);
      for (let at = end; at < this.row(y + 1); at++) store<u8>(at, last);
    }
    for (let y = this.height; y < this.paddedHeight; y++) memory.copy(this.row(y), this.row(y - 1), this.stride);
  }
}

/** Writes rows of the plane with no padding between them. */
export function packRows(plane: Plane, firstRow: i32, rows: i32, to: usize): void {
  for (let y = 0; y < rows; y++) memory.copy(to + y * plane.width, plane.row(firstRow + y), plane.width);
}

/** Swaps rows with columns if asked, and then mirrors. */
export function oriented(from: Plane, transposed: bool, flip: bool, flop: bool): Plane {
  const to = transposed ? new Plane(from.height, from.width) : new Plane(from.width, from.height);
  const across = isize(transposed ? from.stride : 1);
  const down = isize(transposed ? 1 : from.stride);
  const step = flop ? -across : across;
  for (let y = 0; y < to.height; y++) {
    let source = from.data + down * (flip ? to.height - 1 - y : y) + (flop ? across * (to.width - 1) : 0);
    for (let at = to.row(y), end = at + to.width; at < end; at++, source += step) store<u8>(at, load<u8>(source));
  }
  return to;
}

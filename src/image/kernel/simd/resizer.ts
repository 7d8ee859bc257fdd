import { type Filter, WEIGHT_PAIR } from "./filter";
import { allocate, roundUp, VECTOR } from "./memory";
import { Plane } from "./plane";
import { storeTransposed, times, transposedBytes } from "./vectors";

/** Both passes weigh this many samples side by side: eight vectors of four pairs. */
const RUN = 32;
const RUN_BYTES: usize = 8 * VECTOR;
/** Four finished columns of a band, as bytes. */
const COLUMNS = memory.data(4 * RUN, 16);

/**
 * Resizes one plane as its rows arrive, so that the source is never held whole.
 *
 * The dot instruction weighs neighbouring 16-bit lanes. So the rows are kept zipped in pairs, and weighed down into a
 * band of RUN rows. The band is transposed, which puts each pair of columns side by side, and weighed again.
 */
export class Resizer {
  readonly result: Plane;
  private readonly left: i32;
  /** The source columns in use, rounded up to whole runs. */
  private readonly span: usize;
  /** A ring of the latest row pairs. */
  private readonly pairs: usize;
  /** 16-bit samples with six bits of fraction. They are not clamped between the passes. */
  private readonly band: usize;
  private readonly transposed: usize;
  private readonly heldRow: usize;
  private rowsSeen: i32 = 0;
  private rowsMade: i32 = 0;

  constructor(
    private readonly across: Filter,
    private readonly down: Filter,
  ) {
    const left = across.firstSample & ~1;
    const span = across.copies && down.copies ? 0 : roundUp(across.lastSample + 1 - left, RUN);
    this.result = new Plane(across.count, down.count);
    this.left = left;
    this.span = span;
    this.pairs = allocate(down.pairs * span * 4);
    this.band = allocate(RUN * span * 2);
    this.transposed = allocate((span / 2 + across.pairs) * RUN_BYTES);
    this.heldRow = allocate(span);
  }

  push(rows: usize, stride: usize, count: i32): void {
    const down = this.down;
    for (let index = 0; index < count; index++) {
      const y = this.rowsSeen++;
      if (y < down.firstSample || y > down.lastSample) continue;
      const row = rows + index * stride + this.left;
      if (this.span === 0) {
        memory.copy(this.result.row(y - down.firstSample), row + (this.across.firstSample & 1), this.result.width);
      } else if (y & 1 && y > down.firstSample) {
        this.addPair(y >> 1, index > 0 ? row - stride : this.heldRow, row);
      } else if (y & 1 || y === down.lastSample) {
        this.addPair(y >> 1, row, row);
      } else if (index === count - 1) {
        memory.copy(this.heldRow, row, this.span);
      }
    }
  }

  private addPair(pair: i32, upper: usize, lower: usize): void {
    const down = this.down;
    zipRows(upper, lower, this.span, this.pairs + (pair % down.pairs) * this.span * 4);
    while (this.rowsMade < down.count && down.lastPairs[this.rowsMade] <= pair) {
      this.weighDown(this.rowsMade++);
      if (this.rowsMade % RUN === 0 || this.rowsMade === down.count) this.finishBand();
    }
  }

  private weighDown(y: i32): void {
    const down = this.down;
    const step = this.span * 4;
    const ringBytes = down.pairs * step;
    const weights = down.weights + y * down.weightBytes;
    const weightsEnd = weights + (down.lastPairs[y] - down.firstPairs[y] + 1) * WEIGHT_PAIR;
    const first = (down.firstPairs[y] % down.pairs) * step;
    let to = this.band + (y % RUN) * this.span * 2;
    for (let ring = this.pairs, end = ring + step; ring < end; ring += RUN_BYTES, to += RUN * 2) {
      weigh(ring + first, step, ring + ringBytes, ringBytes, weights, weightsEnd, to, false);
    }
  }

  private finishBand(): void {
    const top = ((this.rowsMade - 1) / RUN) * RUN;
    const rows = this.rowsMade - top;
    transposeBand(this.band, this.span * 2, rows, this.transposed);

    const across = this.across;
    const start = this.transposed - (this.left >> 1) * RUN_BYTES;
    const weightBytes = across.pairs * WEIGHT_PAIR;
    for (let x = 0; x < across.count; x++) {
      const weights = across.weights + x * across.weightBytes;
      const from = start + across.firstPairs[x] * RUN_BYTES;
      weigh(from, RUN_BYTES, 0, 0, weights, weights + weightBytes, COLUMNS + (x & 3) * RUN, true);
      if ((x & 3) === 3 || x === across.count - 1)
        storeColumns(this.result.row(top) + (x & ~3), this.result.stride, rows);
    }
  }
}

function zipRows(upper: usize, lower: usize, width: usize, to: usize): void {
  for (let x: usize = 0; x < width; x += 8, to += 2 * VECTOR) {
    const both = v128.load64_lane(lower + x, v128.load64_zero(upper + x), 1);
    // The even bytes become the first four pairs, and the odd bytes the next four.
    const mixed = transposedBytes(both);
    v128.store(to, v128.and(mixed, i16x8.splat(0xff)));
    v128.store(to, i16x8.shr_u(mixed, 8), VECTOR);
  }
}

/** Weighs RUN samples. The first pass reads a ring and gives 16-bit samples; the last gives bytes. */
// @inline
function weigh(
  from: usize,
  step: usize,
  ringEnd: usize,
  ringBytes: usize,
  weights: usize,
  weightsEnd: usize,
  to: usize,
  lastPass: bool,
): void {
  let weight = v128.load32_splat(weights);
  let sum0 = weighed(from, 0, weight);
  let sum1 = weighed(from, 1, weight);
  let sum2 = weighed(from, 2, weight);
  let sum3 = weighed(from, 3, weight);
  let sum4 = weighed(from, 4, weight);
  let sum5 = weighed(from, 5, weight);
  let sum6 = weighed(from, 6, weight);
  let sum7 = weighed(from, 7, weight);
  let samples = from;
  for (let next = weights + WEIGHT_PAIR; next < weightsEnd; next += WEIGHT_PAIR) {
    samples += step;
    if (!lastPass) samples = select<usize>(samples - ringBytes, samples, samples >= ringEnd);
    weight = v128.load32_splat(next);
    sum0 = i32x4.add(sum0, weighed(samples, 0, weight));
    sum1 = i32x4.add(sum1, weighed(samples, 1, weight));
    sum2 = i32x4.add(sum2, weighed(samples, 2, weight));
    sum3 = i32x4.add(sum3, weighed(samples, 3, weight));
    sum4 = i32x4.add(sum4, weighed(samples, 4, weight));
    sum5 = i32x4.add(sum5, weighed(samples, 5, weight));
    sum6 = i32x4.add(sum6, weighed(samples, 6, weight));
    sum7 = i32x4.add(sum7, weighed(samples, 7, weight));
  }
  if (lastPass) {
    v128.store(to, i8x16.narrow_i16x8_u(withoutFraction(sum0, sum1), withoutFraction(sum2, sum3)));
    v128.store(to, i8x16.narrow_i16x8_u(withoutFraction(sum4, sum5), withoutFraction(sum6, sum7)), VECTOR);
  } else {
    v128.store(to, middleBytes(sum0, sum1));
    v128.store(to, middleBytes(sum2, sum3), VECTOR);
    v128.store(to, middleBytes(sum4, sum5), 2 * VECTOR);
    v128.store(to, middleBytes(sum6, sum7), 3 * VECTOR);
  }
}

// @inline
function weighed(samples: usize, vector: usize, weight: v128): v128 {
  return i32x4.dot_i16x8_s(v128.load(samples + vector * VECTOR), weight);
}

/** From 14 bits of fraction to 6. */
// @inline
function middleBytes(a: v128, b: v128): v128 {
  return i8x16.shuffle(a, b, 1, 2, 5, 6, 9, 10, 13, 14, 17, 18, 21, 22, 25, 26, 29, 30);
}

/** From 20 bits of fraction to 4, and then to none. */
// @inline
function withoutFraction(a: v128, b: v128): v128 {
  return times(v128.shuffle<i16>(a, b, 1, 3, 5, 7, 9, 11, 13, 15), 1.0 / 16);
}

function transposeBand(band: usize, stride: usize, rows: i32, transposed: usize): void {
  for (let x: usize = 0; x < stride; x += VECTOR, transposed += 4 * RUN_BYTES) {
    for (let y = 0, from = band + x; y < rows; y += 4, from += 4 * stride) {
      const a = v128.load(from);
      const b = v128.load(from + stride);
      storeTransposed(transposed + y * 4, RUN_BYTES, a, b, v128.load(from + 2 * stride), v128.load(from + 3 * stride));
    }
  }
}

/** Writes COLUMNS into the result, sixteen rows at a time. */
// @inline
function storeColumns(to: usize, stride: usize, rows: i32): void {
  const tiles = memory.data(4 * 16, 16);
  for (let y = 0; y < rows; y += 16) {
    const from = COLUMNS + y;
    const a = v128.load(from);
    const b = v128.load(from, RUN);
    storeTransposed(tiles, VECTOR, a, b, v128.load(from, 2 * RUN), v128.load(from, 3 * RUN));
    for (let tile = tiles; tile < tiles + 4 * VECTOR; tile += VECTOR, to += 4 * stride) {
      const fourRows = transposedBytes(v128.load(tile));
      v128.store32_lane(to, fourRows, 0);
      v128.store32_lane(to + stride, fourRows, 1);
      v128.store32_lane(to + 2 * stride, fourRows, 2);
      v128.store32_lane(to + 3 * stride, fourRows, 3);
    }
  }
}

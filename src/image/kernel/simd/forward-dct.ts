import { BLOCK_SIDE, COEFFICIENTS, ONE, placeOf } from "./blocks";
import { allocate, VECTOR } from "./memory";
import { multiply, storeTransposed, times } from "./vectors";

const ROW: usize = BLOCK_SIDE * VECTOR;
/** After a written group's coefficients come four vectors with a bit for each one that is zero. */
export const ZERO_BITS: usize = COEFFICIENTS * VECTOR;
export const WRITTEN_GROUP_BYTES: usize = ZERO_BITS + 4 * VECTOR;

// cos(n * pi / 16) / 2
const C1 = 0.49039264;
const C2 = 0.461939766;
const C3 = 0.415734806;
const C4 = 0.353553391;
const C5 = 0.277785117;
const C6 = 0.191341716;
const C7 = 0.097545161;

// For each coefficient, two factors that divide it by its quantiser. The first keeps all the fraction it can.
const REST: usize = VECTOR;
const RULE_BYTES: usize = 2 * VECTOR;

const COLUMN_PAIRS = memory.data(4 * 16, 16);
const BLOCKS = memory.data(64 * 16, 16);

/** Turns eight blocks of samples, side by side, into a group of quantised coefficients. */
export class ForwardDct {
  private readonly rules: usize = allocate(COEFFICIENTS * RULE_BYTES);

  /** `quantisers` are bytes, in zigzag order. */
  constructor(quantisers: usize) {
    for (let index = 0; index < COEFFICIENTS; index++) {
      const quantiser = i32(load<u8>(quantisers + index));
      const powerOfTwo = 1 << (31 - clz(quantiser));
      const rule = this.rules + index * RULE_BYTES;
      v128.store(rule, i16x8.splat(i16(min(nearest((32768.0 * powerOfTwo) / quantiser), i16.MAX_VALUE))));
      v128.store(rule, i16x8.splat(i16(i32(32768) / (ONE * powerOfTwo))), REST);
    }
  }

  run(samples: usize, stride: usize, group: usize): void {
    for (let row = BLOCKS; row < BLOCKS + BLOCK_SIDE * ROW; row += ROW, samples += stride) loadRow(samples, row);
    for (let row = BLOCKS; row < BLOCKS + BLOCK_SIDE * ROW; row += ROW) forward(row, VECTOR);
    for (let column = BLOCKS; column < BLOCKS + ROW; column += VECTOR) forward(column, ROW);

    const rules = this.rules;
    let zeros = i16x8.splat(0);
    for (let index = COEFFICIENTS - 1; index >= 0; index--) {
      const rule = rules + index * RULE_BYTES;
      const exact = multiply(v128.load(BLOCKS + placeOf(index) * VECTOR), v128.load(rule));
      const quantised = multiply(exact, v128.load(rule, REST));
      v128.store(group + index * VECTOR, quantised);
      // Shifts a bit in, as "true" is -1. Each sixteenth store is the one that stays.
      zeros = i16x8.sub(i16x8.add(zeros, zeros), i16x8.eq(quantised, i16x8.splat(0)));
      v128.store(group + (index & ~15), zeros, ZERO_BITS);
    }
  }
}

/** From one row of eight blocks to a vector for each column, around zero. */
// @inline
function loadRow(samples: usize, to: usize): void {
  const a = twoBlocks(samples);
  const b = twoBlocks(samples + VECTOR);
  storeTransposed(COLUMN_PAIRS, VECTOR, a, b, twoBlocks(samples + 2 * VECTOR), twoBlocks(samples + 3 * VECTOR));
  for (let from = COLUMN_PAIRS; from < COLUMN_PAIRS + 4 * VECTOR; from += VECTOR, to += 2 * VECTOR) {
    const pair = v128.xor(v128.load(from), i8x16.splat(-128));
    v128.store(to, times(i16x8.mul(pair, i16x8.splat(256)), ONE / 256.0));
    v128.store(to, times(v128.and(pair, i16x8.splat(-256)), ONE / 256.0), VECTOR);
  }
}

/** Each 32-bit lane gets the same two columns of both blocks. */
// @inline
function twoBlocks(samples: usize): v128 {
  const both = v128.load(samples);
  return v128.shuffle<i16>(both, both, 0, 4, 1, 5, 2, 6, 3, 7);
}

/** One dimension, in place. */
// @inline
function forward(at: usize, step: usize): void {
  const outer = i16x8.add(sum(at, step, 0), sum(at, step, 3));
  const inner = i16x8.add(sum(at, step, 1), sum(at, step, 2));
  const outerRise = i16x8.sub(sum(at, step, 0), sum(at, step, 3));
  const innerRise = i16x8.sub(sum(at, step, 1), sum(at, step, 2));
  const d0 = difference(at, step, 0);
  const d1 = difference(at, step, 1);
  const d2 = difference(at, step, 2);
  const d3 = difference(at, step, 3);
  v128.store(at, i16x8.add(times(outer, C4), times(inner, C4)));
  v128.store(at + 4 * step, i16x8.sub(times(outer, C4), times(inner, C4)));
  v128.store(at + 2 * step, i16x8.add(times(outerRise, C2), times(innerRise, C6)));
  v128.store(at + 6 * step, i16x8.sub(times(outerRise, C6), times(innerRise, C2)));
  v128.store(at + step, i16x8.add(plus(d0, C1, d1, C3), plus(d2, C5, d3, C7)));
  v128.store(at + 3 * step, i16x8.sub(minus(d0, C3, d1, C7), plus(d2, C1, d3, C5)));
  v128.store(at + 5 * step, i16x8.add(minus(d0, C5, d1, C1), plus(d2, C7, d3, C3)));
  v128.store(at + 7 * step, i16x8.add(minus(d0, C7, d1, C5), minus(d2, C3, d3, C1)));
}

// @inline
function sum(at: usize, step: usize, fromEnd: usize): v128 {
  return i16x8.add(v128.load(at + fromEnd * step), v128.load(at + (7 - fromEnd) * step));
}

// @inline
function difference(at: usize, step: usize, fromEnd: usize): v128 {
  return i16x8.sub(v128.load(at + fromEnd * step), v128.load(at + (7 - fromEnd) * step));
}

// @inline
function plus(a: v128, aFactor: f64, b: v128, bFactor: f64): v128 {
  return i16x8.add(times(a, aFactor), times(b, bFactor));
}

// @inline
function minus(a: v128, aFactor: f64, b: v128, bFactor: f64): v128 {
  return i16x8.sub(times(a, aFactor), times(b, bFactor));
}

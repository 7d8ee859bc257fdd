import { BLOCK_SIDE, COEFFICIENTS, ONE, placeOf } from "./blocks";
import { allocate, VECTOR } from "./memory";
import { multiply, times, zipHigh, zipLow } from "./vectors";

const ROW: usize = BLOCK_SIDE * VECTOR;
/** No block of 8-bit samples has a coefficient past 1024, and rounding adds less than its quantiser. */
const LARGEST_COEFFICIENT = 1024;
const LARGEST_THAT_FITS = i16.MAX_VALUE / ONE;

// How to dequantise one coefficient: three vectors.
const QUANTISER: usize = 0;
const LIMIT: usize = VECTOR;
const FROM: usize = 2 * VECTOR;
const TO: usize = 2 * VECTOR + 4;
const RULE_BYTES: usize = 3 * VECTOR;

const HALF_DONE = memory.data(64 * 16, 16);
const SAMPLES = memory.data(8 * 16, 16);

/** Turns groups into samples, `side` by `side` for each block. A transform of the low coefficients alone scales by side/8. */
export class InverseDct {
  private readonly rules: usize;
  private readonly cosines: usize;
  /** In rows of eight. Those past `side` stay zero. */
  private readonly dequantised: usize;
  /** A swizzle that closes the gaps between blocks of 4 or 8 bytes. */
  private readonly closeGaps: usize;

  /** `quantisers` are 16-bit, in zigzag order. */
  constructor(
    readonly side: i32,
    quantisers: usize,
  ) {
    this.rules = allocate(side * side * RULE_BYTES);
    this.cosines = allocate(COEFFICIENTS * VECTOR);
    this.dequantised = allocate(COEFFICIENTS * VECTOR);
    this.closeGaps = allocate(VECTOR);

    for (let index = 0, rule = this.rules; index < COEFFICIENTS; index++) {
      const place = placeOf(index);
      if (place >> 3 >= side || (place & 7) >= side) continue;
      const quantiser = i32(load<u16>(quantisers + 2 * index));
      const limit = min(LARGEST_COEFFICIENT + LARGEST_COEFFICIENT / 2 + quantiser, LARGEST_THAT_FITS) / quantiser;
      v128.store(rule, i16x8.splat(i16(quantiser * ONE)), QUANTISER);
      v128.store(rule, i16x8.splat(i16(limit)), LIMIT);
      store<usize>(rule, index * VECTOR, FROM);
      store<usize>(rule, this.dequantised + place * VECTOR, TO);
      rule += RULE_BYTES;
    }
    for (let sample = 0; sample < side; sample++) {
      for (let wave = 0; wave < side; wave++) {
        const cosine = wave ? Math.cos(((2 * sample + 1) * wave * Math.PI) / (2 * side)) : Math.SQRT1_2;
        v128.store(this.cosines + sample * ROW + wave * VECTOR, i16x8.splat(i16(nearest((cosine / 2) * 32768))));
      }
    }
    const padded = side > 4 ? 8 : 4;
    for (let at = 0; at < i32(VECTOR); at++) store<u8>(this.closeGaps + at, (at / side) * padded + (at % side));
  }

  /** Leaves the coefficients that it used at zero. False if one is larger than any picture could make it. */
  run(group: usize, to: usize, stride: usize): bool {
    const side = this.side;
    let excess = i16x8.splat(0);
    for (let rule = this.rules, end = rule + side * side * RULE_BYTES; rule < end; rule += RULE_BYTES) {
      const from = group + load<usize>(rule, FROM);
      const coded = v128.load(from);
      v128.store(from, i16x8.splat(0));
      excess = v128.or(excess, i16x8.sub_sat_u(i16x8.abs(coded), v128.load(rule, LIMIT)));
      v128.store(load<usize>(rule, TO), i16x8.mul(coded, v128.load(rule, QUANTISER)));
    }
    // Each case is compiled by itself, with no work for the waves that it lacks.
    if (side === 1) v128.store64_lane(to, bytesOf(times(v128.load(this.dequantised), 1.0 / 8), i16x8.splat(0)), 0);
    else if (side === 2) this.transform(2, to, stride);
    else if (side <= 4) this.transform(4, to, stride);
    else if (side <= 6) this.transform(6, to, stride);
    else this.transform(8, to, stride);
    return !v128.any_true(excess);
  }

  // @inline
  private transform(waves: i32, to: usize, stride: usize): void {
    const side = this.side;
    const cosines = this.cosines;
    // The first pass writes each row as a column, and the second pass reads along rows again.
    for (let column = 0; column < side; column++) {
      inverse(waves, side, cosines, this.dequantised + column * VECTOR, ROW, HALF_DONE + column * VECTOR, ROW);
    }
    const closeGaps = v128.load(this.closeGaps);
    for (let row = 0; row < side; row++, to += stride) {
      inverse(waves, side, cosines, HALF_DONE + row * ROW, VECTOR, SAMPLES, VECTOR);
      storeRow(waves, side, closeGaps, to);
    }
  }
}

/** One dimension. Even waves are the same from both ends and odd ones opposite, so each sum gives two samples. */
// @inline
function inverse(waves: i32, side: i32, cosines: usize, from: usize, fromStep: usize, to: usize, toStep: usize): void {
  const wave0 = v128.load(from);
  const wave1 = v128.load(from + fromStep);
  const wave2 = v128.load(from + 2 * fromStep);
  const wave3 = v128.load(from + 3 * fromStep);
  const wave4 = v128.load(from + 4 * fromStep);
  const wave5 = v128.load(from + 5 * fromStep);
  const wave6 = v128.load(from + 6 * fromStep);
  const wave7 = v128.load(from + 7 * fromStep);
  const level = multiply(wave0, v128.load(cosines));
  for (let near = to, far = to + (side - 1) * toStep; near <= far; near += toStep, far -= toStep, cosines += ROW) {
    let even = level;
    let odd = multiply(wave1, v128.load(cosines, VECTOR));
    if (waves > 2) {
      even = i16x8.add_sat_s(even, multiply(wave2, v128.load(cosines, 2 * VECTOR)));
      odd = i16x8.add_sat_s(odd, multiply(wave3, v128.load(cosines, 3 * VECTOR)));
    }
    if (waves > 4) {
      even = i16x8.add_sat_s(even, multiply(wave4, v128.load(cosines, 4 * VECTOR)));
      odd = i16x8.add_sat_s(odd, multiply(wave5, v128.load(cosines, 5 * VECTOR)));
    }
    if (waves > 6) {
      even = i16x8.add_sat_s(even, multiply(wave6, v128.load(cosines, 6 * VECTOR)));
      odd = i16x8.add_sat_s(odd, multiply(wave7, v128.load(cosines, 7 * VECTOR)));
    }
    v128.store(near, i16x8.add_sat_s(even, odd));
    v128.store(far, i16x8.sub_sat_s(even, odd));
  }
}

/** SAMPLES has a vector for each column of a block. This writes the eight blocks' rows side by side. */
// @inline
function storeRow(waves: i32, side: i32, closeGaps: v128, to: usize): void {
  const a = twoColumns(0);
  if (waves === 2) {
    v128.store(to, i8x16.shuffle(a, a, 0, 8, 1, 9, 2, 10, 3, 11, 4, 12, 5, 13, 6, 14, 7, 15));
    return;
  }
  const b = twoColumns(2);
  if (waves === 4) {
    v128.store(to, i8x16.swizzle(firstFourBlocks(a, b), closeGaps));
    v128.store(to + 4 * side, i8x16.swizzle(lastFourBlocks(a, b), closeGaps));
    return;
  }
  const c = twoColumns(4);
  const d = waves === 8 ? twoColumns(6) : c;
  storeWideBlocks(to, side, closeGaps, firstFourBlocks(a, b), firstFourBlocks(c, d));
  storeWideBlocks(to + 4 * side, side, closeGaps, lastFourBlocks(a, b), lastFourBlocks(c, d));
}

// @inline
function storeWideBlocks(to: usize, side: i32, closeGaps: v128, left: v128, right: v128): void {
  v128.store(to, i8x16.swizzle(zipLow(left, right), closeGaps));
  v128.store(to + 2 * side, i8x16.swizzle(zipHigh(left, right), closeGaps));
}

// @inline
function twoColumns(first: usize): v128 {
  return bytesOf(v128.load(SAMPLES + first * VECTOR), v128.load(SAMPLES + (first + 1) * VECTOR));
}

/** Rounds, clamps, and moves zero from mid-grey to black. */
// @inline
function bytesOf(a: v128, b: v128): v128 {
  return v128.xor(i8x16.narrow_i16x8_s(times(a, 1.0 / ONE), times(b, 1.0 / ONE)), i8x16.splat(-128));
}

// @inline
function firstFourBlocks(a: v128, b: v128): v128 {
  return i8x16.shuffle(a, b, 0, 8, 16, 24, 1, 9, 17, 25, 2, 10, 18, 26, 3, 11, 19, 27);
}

// @inline
function lastFourBlocks(a: v128, b: v128): v128 {
  return i8x16.shuffle(a, b, 4, 12, 20, 28, 5, 13, 21, 29, 6, 14, 22, 30, 7, 15, 23, 31);
}

/**
 * a * b / 32768, rounded. The relaxed form is one instruction where the saturating one is seven on x64. They differ
 * only for -32768 * -32768, and no factor of ours is that.
 */
// @inline
export function multiply(a: v128, b: v128): v128 {
  return v128.relaxed_q15mulr<i16>(a, b);
}

/** Multiplies by a constant between -1 and 1. */
// @inline
export function times(values: v128, factor: f64): v128 {
  return multiply(values, i16x8.splat(i16(nearest(factor * 32768))));
}

// @inline
export function reversed(bytes: v128): v128 {
  return i8x16.shuffle(bytes, bytes, 15, 14, 13, 12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1, 0);
}

/** Takes the bytes as four rows of four. */
// @inline
export function transposedBytes(bytes: v128): v128 {
  return i8x16.shuffle(bytes, bytes, 0, 4, 8, 12, 1, 5, 9, 13, 2, 6, 10, 14, 3, 7, 11, 15);
}

/** Transposes four vectors of four 32-bit lanes, and stores the results `step` bytes apart. */
// @inline
export function storeTransposed(to: usize, step: usize, a: v128, b: v128, c: v128, d: v128): void {
  // Both rounds use the same two shuffles, so that their masks stay in registers.
  const acLow = zipLow(a, c);
  const acHigh = zipHigh(a, c);
  const bdLow = zipLow(b, d);
  const bdHigh = zipHigh(b, d);
  v128.store(to, zipLow(acLow, bdLow));
  v128.store(to + step, zipHigh(acLow, bdLow));
  v128.store(to + 2 * step, zipLow(acHigh, bdHigh));
  v128.store(to + 3 * step, zipHigh(acHigh, bdHigh));
}

// @inline
export function zipLow(a: v128, b: v128): v128 {
  return v128.shuffle<i32>(a, b, 0, 4, 1, 5);
}

// @inline
export function zipHigh(a: v128, b: v128): v128 {
  return v128.shuffle<i32>(a, b, 2, 6, 3, 7);
}

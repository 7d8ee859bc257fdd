import { VECTOR } from "./memory";
import type { Plane } from "./plane";
import { multiply, storeTransposed } from "./vectors";

const OPAQUE = 255;
const PIXELS = memory.data(4 * 16, 16);

/** Splits one row of RGB or RGBA pixels into rows `step` bytes apart. */
export function splitRow(pixels: usize, width: usize, channels: usize, to: usize, step: usize): void {
  const byChannel =
    channels === 4
      ? i8x16(0, 4, 8, 12, 1, 5, 9, 13, 2, 6, 10, 14, 3, 7, 11, 15)
      : i8x16(0, 3, 6, 9, 1, 4, 7, 10, 2, 5, 8, 11, 0, 0, 0, 0);
  const four = 4 * channels;
  for (let at = to; at < to + width; at += VECTOR, pixels += 4 * four) {
    const a = i8x16.swizzle(v128.load(pixels), byChannel);
    const b = i8x16.swizzle(v128.load(pixels + four), byChannel);
    const c = i8x16.swizzle(v128.load(pixels + 2 * four), byChannel);
    storeTransposed(at, step, a, b, c, i8x16.swizzle(v128.load(pixels + 3 * four), byChannel));
  }
}

/** Multiplies the colours of a split row by their alpha. */
export function premultiply(row: usize, width: usize, step: usize): void {
  for (let at = row; at < row + width; at += 8) {
    // 255 becomes 32767.
    const share = i16x8.shr_u(i16x8.mul(v128.load8x8_u(at + 3 * step), i16x8.splat(257)), 1);
    for (let colour = at; colour < at + 3 * step; colour += step) {
      const darkened = multiply(v128.load8x8_u(colour), share);
      v128.store64_lane(colour, i8x16.narrow_i16x8_u(darkened, darkened), 0);
    }
  }
}

/** Writes rows of the planes as pixels. With no alpha plane they are RGB. */
export function mergeRows(
  red: Plane,
  green: Plane,
  blue: Plane,
  alpha: Plane | null,
  firstRow: i32,
  rows: i32,
  to: usize,
): void {
  const channels: usize = alpha ? 4 : 3;
  const byPixel = alpha
    ? i8x16(0, 4, 8, 12, 1, 5, 9, 13, 2, 6, 10, 14, 3, 7, 11, 15)
    : i8x16(0, 4, 8, 1, 5, 9, 2, 6, 10, 3, 7, 11, 0, 0, 0, 0);
  const fourth = (alpha ? alpha : blue).data;
  for (let y = firstRow; y < firstRow + rows; y++, to += red.width * channels) {
    for (let at = y * red.stride, end = at + red.width, pixels = to; at < end; at += VECTOR) {
      const r = v128.load(red.data + at);
      storeTransposed(PIXELS, VECTOR, r, v128.load(green.data + at), v128.load(blue.data + at), v128.load(fourth + at));
      for (let four = PIXELS; four < PIXELS + 4 * VECTOR; four += VECTOR, pixels += 4 * channels) {
        v128.store(pixels, i8x16.swizzle(v128.load(four), byPixel));
      }
    }
  }
}

/** Divides a colour by its alpha again. */
export function unpremultiply(colour: Plane, alpha: Plane): void {
  for (let at: usize = 0; at < colour.bytes; at += VECTOR) {
    const shares = v128.load(alpha.data + at);
    if (i8x16.all_true(i8x16.eq(shares, i8x16.splat(i8(OPAQUE))))) continue;
    if (!v128.any_true(shares)) {
      v128.store(colour.data + at, shares);
      continue;
    }
    for (let sample = at; sample < at + VECTOR; sample++) {
      const share = i32(load<u8>(alpha.data + sample));
      const value = i32(load<u8>(colour.data + sample)) * OPAQUE + (share >> 1);
      store<u8>(colour.data + sample, share ? min(value / share, OPAQUE) : 0);
    }
  }
}

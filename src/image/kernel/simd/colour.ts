import { VECTOR } from "./memory";
import { Plane } from "./plane";
import { times } from "./vectors";

// JFIF's YCbCr.
const RED_SHARE = 0.299;
const GREEN_SHARE = 0.587;
const BLUE_SHARE = 0.114;
const RED_SPAN = 1.402;
const BLUE_SPAN = 1.772;
const NO_COLOUR: i16 = 128;
/** Samples are worked on with six bits of fraction. */
const ONE = 64.0;

/** In place: the planes become red, green and blue. */
export function ycbcrToRgb(luma: Plane, blue: Plane, red: Plane): void {
  for (let at: usize = 0, end = luma.bytes; at < end; at += 8) {
    const y = v128.load8x8_u(luma.data + at);
    const cb = withFraction(i16x8.sub(v128.load8x8_u(blue.data + at), i16x8.splat(NO_COLOUR)));
    const cr = withFraction(i16x8.sub(v128.load8x8_u(red.data + at), i16x8.splat(NO_COLOUR)));
    const notGreen = i16x8.add(
      times(cb, (BLUE_SPAN * BLUE_SHARE) / GREEN_SHARE),
      times(cr, (RED_SPAN * RED_SHARE) / GREEN_SHARE),
    );
    storeBytes(luma.data + at, i16x8.add(y, times(cr, RED_SPAN / ONE)));
    storeBytes(blue.data + at, i16x8.sub(y, times(notGreen, 1 / ONE)));
    storeBytes(red.data + at, i16x8.add(y, times(cb, BLUE_SPAN / ONE)));
  }
}

/** In place: the planes become Y, Cb and Cr. */
export function rgbToYcbcr(red: Plane, green: Plane, blue: Plane): void {
  for (let at: usize = 0, end = red.bytes; at < end; at += 8) {
    const r = withFraction(v128.load8x8_u(red.data + at));
    const g = withFraction(v128.load8x8_u(green.data + at));
    const b = withFraction(v128.load8x8_u(blue.data + at));
    const y = i16x8.add(i16x8.add(times(r, RED_SHARE), times(g, GREEN_SHARE)), times(b, BLUE_SHARE));
    storeBytes(red.data + at, times(y, 1 / ONE));
    storeBytes(green.data + at, i16x8.add(times(i16x8.sub(b, y), 1 / BLUE_SPAN / ONE), i16x8.splat(NO_COLOUR)));
    storeBytes(blue.data + at, i16x8.add(times(i16x8.sub(r, y), 1 / RED_SPAN / ONE), i16x8.splat(NO_COLOUR)));
  }
}

/** Averages squares of four samples. */
export function halved(from: Plane): Plane {
  const to = new Plane((from.width + 1) >> 1, (from.height + 1) >> 1);
  from.padEdges();
  // Ties round up and down by turns, as in libjpeg, so that no tint builds up.
  const bias = i16x8(1, 2, 1, 2, 1, 2, 1, 2);
  for (let y = 0; y < to.height; y++) {
    for (let at = to.row(y), end = at + to.width, source = from.row(2 * y); at < end; at += 8, source += VECTOR) {
      const upper = i16x8.extadd_pairwise_i8x16_u(v128.load(source));
      const lower = i16x8.extadd_pairwise_i8x16_u(v128.load(source + from.stride));
      storeBytes(at, i16x8.shr_u(i16x8.add(i16x8.add(upper, lower), bias), 2));
    }
  }
  return to;
}

const LEVELS: usize = 256;

/**
 * Applies a matrix profile, in place. `lights` holds, for each channel and level, the linear sRGB light that it gives,
 * as a vector. `levels` gives the sRGB level of a light from 0 to `brightest`.
 */
export function convertColours(
  red: Plane,
  green: Plane,
  blue: Plane,
  lights: usize,
  levels: usize,
  brightest: i32,
): void {
  const r = red.data;
  const g = green.data;
  const b = blue.data;
  const top = i32x4.splat(brightest);
  for (let at: usize = 0, end = red.stride * red.height; at < end; at++) {
    const ofRed = v128.load(lights + usize(load<u8>(r + at)) * VECTOR);
    const ofGreen = v128.load(lights + usize(load<u8>(g + at)) * VECTOR, LEVELS * VECTOR);
    const ofBlue = v128.load(lights + usize(load<u8>(b + at)) * VECTOR, 2 * LEVELS * VECTOR);
    const light = i32x4.min_s(i32x4.max_s(i32x4.add(i32x4.add(ofRed, ofGreen), ofBlue), i32x4.splat(0)), top);
    store<u8>(r + at, load<u8>(levels + i32x4.extract_lane(light, 0)));
    store<u8>(g + at, load<u8>(levels + i32x4.extract_lane(light, 1)));
    store<u8>(b + at, load<u8>(levels + i32x4.extract_lane(light, 2)));
  }
}

// @inline
function withFraction(samples: v128): v128 {
  return i16x8.mul(samples, i16x8.splat(i16(ONE)));
}

// @inline
function storeBytes(at: usize, samples: v128): void {
  v128.store64_lane(at, i8x16.narrow_i16x8_u(samples, samples), 0);
}

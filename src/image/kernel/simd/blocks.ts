import { VECTOR } from "./memory";

/**
 * The transforms work on a group of eight blocks at once, one in each 16-bit lane. A group has one vector for each
 * coefficient, in the zigzag order of the file. So no transform needs to transpose or reorder a block.
 */
export const GROUP_BLOCKS = 8;
export const BLOCK_SIDE = 8;
export const COEFFICIENTS = 64;
export const LAST_COEFFICIENT: usize = 63 * VECTOR;
/** Coefficients and samples are worked on with four bits of fraction. */
export const ONE = 16;

/** The AC symbols that carry no value. Any other is a run of zeros times 16, plus the value's size in bits. */
export const END_OF_BLOCK = 0x00;
export const SIXTEEN_ZEROS = 0xf0;

// biome-ignore format: a line for each row of eight
const ZIGZAG = memory.data<u8>([
  0, 1, 8, 16, 9, 2, 3, 10,
  17, 24, 32, 25, 18, 11, 4, 5,
  12, 19, 26, 33, 40, 48, 41, 34,
  27, 20, 13, 6, 7, 14, 21, 28,
  35, 42, 49, 56, 57, 50, 43, 36,
  29, 22, 15, 23, 30, 37, 44, 51,
  58, 59, 52, 45, 38, 31, 39, 46,
  53, 60, 61, 54, 47, 55, 62, 63,
]);

/** Where a coefficient of the file lies in its block: its row times 8, plus its column. */
// @inline
export function placeOf(coefficient: i32): i32 {
  return load<u8>(ZIGZAG + coefficient);
}

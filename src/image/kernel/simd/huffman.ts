import { END_OF_BLOCK, SIXTEEN_ZEROS } from "./blocks";
import { WINDOW_BITS } from "./coded-data";
import { allocate, VECTOR } from "./memory";

export const LONGEST_CODE = 16;
const SHORT_CODE = 10;

// A table's parts, by their offsets. A match is a code's length times 256, plus its symbol; 0 is no code.
const SHORT_MATCHES: usize = 0;
const FIRST_UNUSED: usize = SHORT_MATCHES + (2 << SHORT_CODE);
const SYMBOL_OFFSETS: usize = FIRST_UNUSED + 4 * (LONGEST_CODE + 1);
const SYMBOLS: usize = SYMBOL_OFFSETS + 4 * (LONGEST_CODE + 1);
const STEPS: usize = SYMBOLS + 256 + 120;

/**
 * AC coefficients are read in steps. One look at this many bits gives a step: a symbol whose code and sign are among
 * them, and before it a whole other symbol if there is room.
 */
export const STEP_BITS: u32 = 11;
/** A DC value is a step by itself, and takes a shorter look. */
export const DC_STEP_BITS: u32 = 9;
export const STEP_SIZE_BITS: u32 = 3;
/** The window, shifted right by this less the step's length, has the offset of the next step in its low bits. */
export const STEP_SHIFT: u32 = WINDOW_BITS - STEP_BITS - STEP_SIZE_BITS;

// A step's fields, by their offsets.
/** STEP_SHIFT less the length. 0 where the bits hold no step. */
export const SHIFT: usize = STEPS;
export const FIRST_VALUE: usize = STEPS + 1;
/** In bytes of a group. Where the bits hold no step, it leads out of the block. */
export const FIRST_DISTANCE: usize = STEPS + 2;
/** The last value is BASE, plus the step's last bits under MASK: those that the look did not reach. */
export const BASE: usize = STEPS + 4;
export const MASK: usize = STEPS + 6;
/** How far the whole step moves on, in coefficients. */
export const ADVANCE: usize = STEPS + 7;

/** Where the end of a block leads: further than any run of zeros can. */
export const END_DISTANCE: usize = 96 * VECTOR;
const LARGEST_AC_SIZE = 10;

/** `definition` is as in the file: 16 counts, then the symbols. The caller has checked that the codes fit. */
export function makeHuffmanTable(definition: usize, isAc: bool): usize {
  const steps: u32 = 1 << (isAc ? STEP_BITS : DC_STEP_BITS);
  const table = allocate(STEPS + (steps << STEP_SIZE_BITS));
  let code = 0;
  let index = 0;
  for (let length = 1; length <= LONGEST_CODE; length++, code <<= 1) {
    store<i32>(table + 4 * length, index - code, SYMBOL_OFFSETS);
    for (let left = load<u8>(definition + length - 1); left > 0; left--, code++, index++) {
      const symbol = i32(load<u8>(definition + LONGEST_CODE + index));
      store<u8>(table + index, symbol, SYMBOLS);
      if (length > SHORT_CODE) continue;
      const spare = SHORT_CODE - length;
      for (let bits = code << spare; bits < (code + 1) << spare; bits++) {
        store<u16>(table + 2 * bits, (length << 8) | symbol, SHORT_MATCHES);
      }
    }
    store<i32>(table + 4 * length, code, FIRST_UNUSED);
  }
  for (let bits: u32 = 0; bits < steps; bits++) {
    const step = table + (bits << STEP_SIZE_BITS);
    if (isAc) fillAcStep(table, step, u64(bits) << (WINDOW_BITS - STEP_BITS));
    else fillDcStep(table, step, u64(bits) << (WINDOW_BITS - DC_STEP_BITS));
  }
  return table;
}

/** The code that a window starts with. */
// @inline
export function matchOf(table: usize, window: u64): i32 {
  const bits = i32(window >> (WINDOW_BITS - LONGEST_CODE)) & 0xffff;
  const match = i32(load<u16>(table + 2 * (bits >> (LONGEST_CODE - SHORT_CODE)), SHORT_MATCHES));
  if (match) return match;
  for (let length = SHORT_CODE + 1; length <= LONGEST_CODE; length++) {
    const code = bits >> (LONGEST_CODE - length);
    if (code >= load<i32>(table + 4 * length, FIRST_UNUSED)) continue;
    return (length << 8) | i32(load<u8>(table + code + load<i32>(table + 4 * length, SYMBOL_OFFSETS), SYMBOLS));
  }
  return 0;
}

/** The bits of a match's code and value together. */
// @inline
export function lengthOf(match: i32): u32 {
  return (match >> 8) + (match & 15);
}

/** The value that follows the code. One that starts with a zero bit is negative. */
// @inline
export function valueAfter(match: i32, window: u64): i32 {
  const allOnes = (1 << (match & 15)) - 1;
  const bits = i32(window >> (WINDOW_BITS - lengthOf(match))) & allOnes;
  return bits - (allOnes & ((2 * bits - allOnes) >> 31));
}

/** How far an AC symbol moves on in its group. 0 for one that baseline JPEG does not have. */
// @inline
export function distanceOf(match: i32): usize {
  const symbol = match & 0xff;
  const size = symbol & 15;
  if (symbol === END_OF_BLOCK) return match ? END_DISTANCE : 0;
  return symbol === SIXTEEN_ZEROS || (size > 0 && size <= LARGEST_AC_SIZE) ? ((symbol >> 4) + 1) * VECTOR : 0;
}

function fillDcStep(table: usize, step: usize, window: u64): void {
  const match = matchOf(table, window);
  if (match) setLastValue(step, match, window, 0, DC_STEP_BITS);
}

function fillAcStep(table: usize, step: usize, window: u64): void {
  const first = matchOf(table, window);
  const isStep = endStep(step, first, window, 0, 0);
  // With no first symbol, a zero is written where the next coefficient would go.
  store<u16>(step, isStep ? VECTOR : END_DISTANCE, FIRST_DISTANCE);
  if (!isStep) return;

  const length = lengthOf(first);
  const distance = distanceOf(first);
  const value = valueAfter(first, window);
  if (length >= STEP_BITS || distance === END_DISTANCE || abs(value) > i8.MAX_VALUE) return;
  if (!endStep(step, matchOf(table, window << length), window << length, length, distance)) return;
  store<i8>(step, value, FIRST_VALUE);
  store<u16>(step, distance, FIRST_DISTANCE);
}

/** Makes the match the step's last symbol, if it can be that. */
// @inline
function endStep(step: usize, match: i32, window: u64, lengthBefore: u32, distanceBefore: usize): bool {
  if (!distanceOf(match) || !setLastValue(step, match, window, lengthBefore, STEP_BITS)) return false;
  store<u8>(step, (distanceBefore + distanceOf(match)) / VECTOR, ADVANCE);
  return true;
}

// @inline
function setLastValue(step: usize, match: i32, window: u64, lengthBefore: u32, bitsSeen: u32): bool {
  const length = lengthBefore + lengthOf(match);
  const unseen = max(i32(length) - i32(bitsSeen), 0);
  const signSeen = unseen === 0 || unseen < (match & 15);
  if (!signSeen || unseen > 8) return false;
  store<u8>(step, STEP_SHIFT - length, SHIFT);
  store<u8>(step, u8((i32(1) << unseen) - 1), MASK);
  store<i16>(step, valueAfter(match, window), BASE);
  return true;
}

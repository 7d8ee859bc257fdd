import { LAST_COEFFICIENT } from "./blocks";
import { peek } from "./coded-data";
import {
  ADVANCE,
  BASE,
  DC_STEP_BITS,
  distanceOf,
  END_DISTANCE,
  FIRST_DISTANCE,
  FIRST_VALUE,
  lengthOf,
  MASK,
  matchOf,
  SHIFT,
  STEP_BITS,
  STEP_SHIFT,
  STEP_SIZE_BITS,
  valueAfter,
} from "./huffman";
import { VECTOR } from "./memory";

/** A group that is being read has room for the stores of a step that leaves its block. */
export const READ_GROUP_BYTES: usize = LAST_COEFFICIENT + 17 * VECTOR + END_DISTANCE;
/** No position is this low. */
export const DAMAGED: u32 = 0;

const STEP_OFFSETS: u32 = ((1 << STEP_BITS) - 1) << STEP_SIZE_BITS;
const DC_STEP_OFFSETS: u32 = ((1 << DC_STEP_BITS) - 1) << STEP_SIZE_BITS;

/** How to read one block. These lie one after the other, in the order of the file. */
// @unmanaged
export class BlockSlot {
  /** The block's lane in its group. */
  lane: usize = 0;
  dcTable: usize = 0;
  acTable: usize = 0;
  /** The address of the component's latest DC value. */
  latestDc: usize = 0;
}

/** Reads blocks into their groups, whose AC coefficients must be zero. Gives the new position, or DAMAGED. */
export function readBlocks(slots: usize, slotsEnd: usize, position: u32): u32 {
  // Each step is found from the window of the one before, so that loading a new window is off the critical path.
  let next = u32(peek(position) >> STEP_SHIFT);
  do {
    const slot = changetype<BlockSlot>(slots);
    let window = peek(position);
    let step = slot.dcTable + ((next >> (STEP_BITS - DC_STEP_BITS)) & DC_STEP_OFFSETS);
    let shift = u32(load<u8>(step, SHIFT));
    let dc = load<i32>(slot.latestDc);
    if (shift) {
      next = u32(window >> shift);
      dc += lastValue(step, next);
    } else {
      const match = matchOf(slot.dcTable, window);
      if (!match) return DAMAGED;
      shift = STEP_SHIFT - lengthOf(match);
      next = u32(window >> shift);
      dc += valueAfter(match, window);
    }
    position += shift - STEP_SHIFT;
    store<i32>(slot.latestDc, dc);
    let at = slot.lane;
    store<i16>(at, dc);

    const table = slot.acTable;
    const last = at + LAST_COEFFICIENT;
    do {
      window = peek(position);
      step = table + (next & STEP_OFFSETS);
      shift = load<u8>(step, SHIFT);
      const firstAt = at + load<u16>(step, FIRST_DISTANCE);
      // A full block has no end symbol, so its last coefficient is read by itself, as a long code is.
      if (firstAt >= last) {
        const match = matchOf(table, window);
        if (!distanceOf(match)) return DAMAGED;
        shift = STEP_SHIFT - lengthOf(match);
        next = u32(window >> shift);
        at += distanceOf(match);
        store<i16>(at, valueAfter(match, window));
      } else {
        next = u32(window >> shift);
        at += usize(load<u8>(step, ADVANCE)) * VECTOR;
        store<i16>(firstAt, load<i8>(step, FIRST_VALUE));
        store<i16>(at, lastValue(step, next));
      }
      position += shift - STEP_SHIFT;
    } while (at < last);
    const pastBlock = at - last;
    if (pastBlock - 1 < END_DISTANCE - LAST_COEFFICIENT - 1) return DAMAGED;
    slots += offsetof<BlockSlot>();
  } while (slots < slotsEnd);
  return position;
}

// @inline
function lastValue(step: usize, next: u32): i32 {
  return i32(load<i16>(step, BASE)) + i32((next >> (STEP_BITS + STEP_SIZE_BITS)) & load<u8>(step, MASK));
}

import { LAST_COEFFICIENT } from "./blocks";
import { peek } from "./coded-data";
import {
  BASE,
  DISTANCE,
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
  for (; slots < slotsEnd; slots += offsetof<BlockSlot>()) {
    const slot = changetype<BlockSlot>(slots);
    const table = slot.acTable;
    let at = slot.lane;
    const last = at + LAST_COEFFICIENT;

    let window = peek(position);
    const dcMatch = matchOf(slot.dcTable, window);
    if (!dcMatch) return DAMAGED;
    const dc = load<i32>(slot.latestDc) + valueAfter(dcMatch, window);
    store<i32>(slot.latestDc, dc);
    store<i16>(at, dc);
    position -= lengthOf(dcMatch);

    // The next step is found from the old window, so that loading the new one is off the critical path.
    let next = u32(window >> (STEP_SHIFT - lengthOf(dcMatch)));
    let firstAt: usize = 0;
    let stepPosition: u32 = 0;
    do {
      const step = table + (next & STEP_OFFSETS);
      const shift = u32(load<u8>(step, SHIFT));
      window = peek(position);
      if (shift) {
        next = u32(window >> shift);
        stepPosition = position;
        position += shift - STEP_SHIFT;
        firstAt = at + load<u8>(step, FIRST_DISTANCE);
        at += load<u16>(step, DISTANCE);
        store<i16>(firstAt, load<i8>(step, FIRST_VALUE));
        store<i16>(at, load<i16>(step, BASE) + ((next >> (STEP_BITS + STEP_SIZE_BITS)) & load<u8>(step, MASK)));
      } else {
        const match = matchOf(table, window);
        if (!distanceOf(match)) return DAMAGED;
        next = u32(window >> (STEP_SHIFT - lengthOf(match)));
        position -= lengthOf(match);
        at += distanceOf(match);
        store<i16>(at, valueAfter(match, window));
      }
    } while (at < last);

    if (firstAt === last && at > last) {
      // A full block has no end symbol, so the rest of that step belongs to the next block.
      const match = matchOf(table, peek(stepPosition));
      const alone = position === stepPosition - lengthOf(match);
      if (alone && distanceOf(match) !== END_DISTANCE) return DAMAGED;
      position = stepPosition - lengthOf(match);
    } else if (firstAt > last || at - last - 1 < END_DISTANCE - LAST_COEFFICIENT - 1) return DAMAGED;
  }
  return position;
}

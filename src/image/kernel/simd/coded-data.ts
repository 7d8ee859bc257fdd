import { reserve, VECTOR } from "./memory";
import { reversed } from "./vectors";

const MARKER: u8 = 0xff;
const FIRST_RESTART = 0xd0;
const END_OF_IMAGE = 0xd9;
/** Zeros that follow the data. The decoder looks at its position after each 80 blocks at most, of 210 bytes at most. */
const MOST_OVERREAD: usize = 20_000;

/** `peek` gives at least this many bits. */
export const WINDOW_BITS: u32 = 57;

/**
 * The next bits from a position, the first of them at bit 56. Those above it have been read already.
 *
 * JPEG's bits are big-endian and wasm has no byte swap. So the data lies backwards in memory, where a little-endian
 * load reads it in order. A position is the address of a bit, and falls as bits are read.
 */
// @inline
export function peek(position: u32): u64 {
  return load<u64>(position >> 3) >> (position & 7);
}

/** A scan's bytes, and the positions at which its restart intervals begin and end. */
export class CodedData {
  /** Where the caller puts the bytes. */
  readonly input: usize;
  private readonly start: usize;
  private readonly bounds: StaticArray<u32>;

  constructor(
    private readonly length: usize,
    private readonly intervals: i32,
  ) {
    const room = reserve(MOST_OVERREAD + VECTOR + length);
    memory.fill(room, 0, MOST_OVERREAD);
    this.start = room + MOST_OVERREAD;
    this.input = room + MOST_OVERREAD + VECTOR;
    this.bounds = new StaticArray<u32>(intervals + 1);
  }

  /** Where an interval begins, which is where the one before it ends. */
  bound(interval: i32): u32 {
    return this.bounds[interval];
  }

  /** Takes out the markers and the zeros after each 0xFF. False at any marker but the next restart or the end. */
  unstuff(): bool {
    const end = this.input + this.length;
    const endsInZeros = load<u16>(end - 2) === 0;
    store<u8>(end, MARKER);
    store<u8>(end + 1, END_OF_IMAGE);
    let from = this.input;
    let to = this.start;
    let restarts = 0;
    while (from <= end) {
      const bytes = v128.load(from);
      v128.store(to, bytes);
      const markers = i8x16.bitmask(i8x16.eq(bytes, i8x16.splat(MARKER)));
      if (!markers) {
        from += VECTOR;
        to += VECTOR;
        continue;
      }
      from += ctz(markers) + 1;
      to += ctz(markers);
      const code = load<u8>(from);
      if (from > end || code === MARKER) continue;
      from++;
      if (code === END_OF_IMAGE) break;
      if (code === 0) to++;
      else if (code === FIRST_RESTART + (restarts & 7) && ++restarts < this.intervals)
        this.bounds[restarts] = u32(to - this.start);
      else return false;
    }
    // The end marker may be missing, but zeros in its place are what an interrupted download leaves.
    if (restarts + 1 !== this.intervals || (endsInZeros && from === end + 1)) return false;

    this.bounds[this.intervals] = u32(to - this.start);
    for (let index = 0; index <= this.intervals; index++) {
      this.bounds[index] = (u32(to) - this.bounds[index]) * 8 - WINDOW_BITS;
    }
    reverse(this.start, to);
    return true;
  }
}

export function reverse(start: usize, end: usize): void {
  for (; start + 2 * VECTOR <= end; start += VECTOR, end -= VECTOR) {
    const first = v128.load(start);
    v128.store(start, reversed(v128.load(end - VECTOR)));
    v128.store(end - VECTOR, reversed(first));
  }
  for (; start + 1 < end; start++, end--) {
    const first = load<u8>(start);
    store<u8>(start, load<u8>(end - 1));
    store<u8>(end - 1, first);
  }
}

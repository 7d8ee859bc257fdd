import { type JpegEncoder, TOKEN } from "./jpeg-encoder";
import { reserve, VECTOR } from "./memory";
import { reversed } from "./vectors";

/**
 * The second half of encoding: writes the scan, and gives its length. `to` has room for twice `bytes`, the scan's size
 * before stuffing. `codes` has two u32 for each symbol: its code, shifted to make room for the value, and both lengths
 * together.
 */
export function writeScan(encoder: JpegEncoder, codes: usize, bytes: usize, to: usize): usize {
  // As in the decoder, the bytes lie backwards, so that a little-endian store writes them in order.
  const end = reserve(bytes + 2 * VECTOR) + bytes + 2 * VECTOR;
  let at = end - sizeof<u64>();
  let bits: u64 = 0;
  let count: u32 = 0;
  for (let token = encoder.tokens, last = encoder.tokensEnd; token < last; token += TOKEN) {
    const code = codes + usize(load<u16>(token, 2)) * 8;
    const length = load<u32>(code, 4);
    bits = (bits << length) | (load<u32>(code) | load<u16>(token));
    count += length;
    store<u64>(at, rotr(bits, count));
    at -= count >> 3;
    count &= 7;
  }
  store<u64>(at, rotr(bits, count) | (u64.MAX_VALUE >> count));
  return stuff(end, end - bytes, to) - to;
}

/** Copies bytes from `from` down to `end`, with a zero after each 0xFF. */
function stuff(from: usize, end: usize, to: usize): usize {
  while (from > end) {
    const bytes = reversed(v128.load(from - VECTOR));
    v128.store(to, bytes);
    const markers = i8x16.bitmask(i8x16.eq(bytes, i8x16.splat(-1)));
    if (!markers && from - end >= VECTOR) {
      from -= VECTOR;
      to += VECTOR;
      continue;
    }
    const taken = min(usize(ctz(markers)) + 1, from - end);
    from -= taken;
    to += taken;
    if (load<u8>(to - 1) === 0xff) store<u8>(to++, 0);
  }
  return to;
}

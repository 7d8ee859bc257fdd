import { BLOCK_SIDE, COEFFICIENTS, END_OF_BLOCK, GROUP_BLOCKS, SIXTEEN_ZEROS } from "./blocks";
import { type ForwardDct, WRITTEN_GROUP_BYTES, ZERO_BITS } from "./forward-dct";
import { allocate, reserve, roundUp, VECTOR } from "./memory";
import type { Plane } from "./plane";

/** Symbols are numbered through the four tables: DC and AC for luma, then for chroma. */
const TABLE_SYMBOLS = 256;
const TABLES = 4;
/** A symbol's number in the high half, and its value's bits in the low half. */
export const TOKEN: usize = 4;

class Component {
  readonly groups: usize;
  latestDc: i32 = 0;

  /** It has `side` by `side` blocks in each MCU. */
  constructor(
    readonly plane: Plane,
    readonly side: i32,
    readonly dct: ForwardDct,
    readonly dcSymbols: i32,
  ) {
    this.groups = allocate(side * side * WRITTEN_GROUP_BYTES);
  }

  transform(firstMcu: i32, mcuRow: i32): void {
    const plane = this.plane;
    const side = this.side;
    for (let y = 0; y < side; y++) {
      for (let x = 0; x < side; x++) {
        const left = (firstMcu * side + x * GROUP_BLOCKS) * BLOCK_SIDE;
        const samples = plane.row((mcuRow * side + y) * BLOCK_SIDE) + left;
        if (left < plane.width) this.dct.run(samples, plane.stride, this.groups + (y * side + x) * WRITTEN_GROUP_BYTES);
      }
    }
  }
}

/** The first half of encoding: lists a picture's symbols and counts them, so that the best codes can be chosen. */
export class JpegEncoder {
  readonly counts: usize = allocate(TABLES * TABLE_SYMBOLS * sizeof<u32>());
  tokens: usize = 0;
  tokensEnd: usize = 0;
  private readonly components: Component[] = [];

  add(plane: Plane, side: i32, dct: ForwardDct): void {
    plane.padEdges();
    this.components.push(new Component(plane, side, dct, this.components.length ? 2 * TABLE_SYMBOLS : 0));
  }

  run(): void {
    const components = this.components;
    const luma = components[0];
    const mcuSide = luma.side * BLOCK_SIDE;
    const mcusAcross = roundUp(luma.plane.width, mcuSide) / mcuSide;
    const mcusDown = roundUp(luma.plane.height, mcuSide) / mcuSide;
    const blocksInMcu = luma.side * luma.side + components.length - 1;
    this.tokens = reserve(mcusAcross * mcusDown * blocksInMcu * COEFFICIENTS * TOKEN);
    this.tokensEnd = this.tokens;
    for (let row = 0; row < mcusDown; row++) {
      for (let first = 0; first < mcusAcross; first += GROUP_BLOCKS) {
        for (let index = 0; index < components.length; index++) components[index].transform(first, row);
        this.listMcus(first, min(GROUP_BLOCKS, mcusAcross - first), row);
      }
    }
  }

  private listMcus(first: i32, count: i32, row: i32): void {
    const components = this.components;
    let tokens = this.tokensEnd;
    for (let mcu = 0; mcu < count; mcu++) {
      for (let index = 0; index < components.length; index++) {
        const component = components[index];
        const side = component.side;
        for (let y = 0; y < side; y++) {
          for (let x = mcu * side; x < (mcu + 1) * side; x++) {
            const group = component.groups + (y * side + (x >> 3)) * WRITTEN_GROUP_BYTES;
            const plane = component.plane;
            const shows = (first * side + x) * BLOCK_SIDE < plane.width && (row * side + y) * BLOCK_SIDE < plane.height;
            tokens = shows
              ? listBlock(component, group + (x & 7) * sizeof<i16>(), tokens, this.counts)
              : listEmptyBlock(component, tokens, this.counts);
          }
        }
      }
    }
    this.tokensEnd = tokens;
  }
}

function listBlock(component: Component, lane: usize, tokens: usize, counts: usize): usize {
  const acSymbols = component.dcSymbols + TABLE_SYMBOLS;
  const dc = i32(load<i16>(lane));
  tokens = list(component.dcSymbols, dc - component.latestDc, tokens, counts);
  component.latestDc = dc;

  const zeros =
    u64(load<u16>(lane, ZERO_BITS)) |
    (u64(load<u16>(lane, ZERO_BITS + VECTOR)) << 16) |
    (u64(load<u16>(lane, ZERO_BITS + 2 * VECTOR)) << 32) |
    (u64(load<u16>(lane, ZERO_BITS + 3 * VECTOR)) << 48);
  let latest = 0;
  for (let left = ~(zeros | 1); left; left &= left - 1) {
    const index = i32(ctz(left));
    let run = index - latest - 1;
    for (; run > 15; run -= 16) tokens = list(acSymbols + SIXTEEN_ZEROS, 0, tokens, counts);
    tokens = list(acSymbols + (run << 4), load<i16>(lane + index * VECTOR), tokens, counts);
    latest = index;
  }
  return latest < COEFFICIENTS - 1 ? list(acSymbols + END_OF_BLOCK, 0, tokens, counts) : tokens;
}

/** A block that lies wholly outside the picture, and only fills its MCU. */
function listEmptyBlock(component: Component, tokens: usize, counts: usize): usize {
  const dcSymbols = component.dcSymbols;
  return list(dcSymbols + TABLE_SYMBOLS + END_OF_BLOCK, 0, list(dcSymbols, 0, tokens, counts), counts);
}

/** Adds the value's size to the symbol. A negative value is written as one less. */
// @inline
function list(symbolWithoutSize: i32, value: i32, tokens: usize, counts: usize): usize {
  const sign = value >> 31;
  const size = 32 - clz((value + sign) ^ sign);
  const symbol = symbolWithoutSize + size;
  store<u32>(tokens, (symbol << 16) | ((value + sign) & ((1 << size) - 1)));
  store<u32>(counts + symbol * sizeof<u32>(), load<u32>(counts + symbol * sizeof<u32>()) + 1);
  return tokens + TOKEN;
}

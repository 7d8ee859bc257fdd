import { COEFFICIENTS, GROUP_BLOCKS } from "./blocks";
import type { CodedData } from "./coded-data";
import type { InverseDct } from "./inverse-dct";
import { allocate, VECTOR } from "./memory";
import { type BlockSlot, READ_GROUP_BYTES, readBlocks } from "./read-blocks";
import type { Resizer } from "./resizer";
import type { StripeFinder } from "./stripes";

const MOST_COMPONENTS = 3;
const MOST_BLOCKS_IN_MCU = 10;
const SLOT: usize = offsetof<BlockSlot>();
/** An interval is padded to a whole byte. */
const MOST_PADDING_BITS: u32 = 7;

/** One run of MCUs in so many is searched for stripes. */
const SEARCH_EVERY = 8;

/** One colour component. It has `across` by `down` blocks in each MCU, and so that many groups in eight MCUs. */
class Component {
  readonly groups: usize;
  readonly stride: usize;
  /** The samples of one row of MCUs. */
  readonly rows: usize;

  constructor(
    readonly across: i32,
    readonly down: i32,
    readonly dct: InverseDct,
    readonly resizer: Resizer,
    readonly stripes: StripeFinder | null,
    mcusAcross: i32,
  ) {
    const stride = (mcusAcross + GROUP_BLOCKS + 2) * across * dct.side + 16;
    this.groups = allocate(across * down * READ_GROUP_BYTES);
    this.stride = stride;
    this.rows = allocate(stride * down * dct.side);
  }

  /** The transform clears only the coefficients that it uses. */
  clearFirstGroup(): void {
    if (this.stripes) memory.fill(this.groups, 0, COEFFICIENTS * VECTOR);
  }

  /** Transforms the blocks of up to eight MCUs. */
  transform(firstMcu: i32, mcus: i32): bool {
    const side = this.dct.side;
    for (let y = 0; y < this.down; y++) {
      const row = this.rows + y * side * this.stride + firstMcu * this.across * side;
      for (let x = 0; x * GROUP_BLOCKS < mcus * this.across; x++) {
        const group = this.groups + (y * this.across + x) * READ_GROUP_BYTES;
        if (!this.dct.run(group, row + x * GROUP_BLOCKS * side, this.stride)) return false;
      }
    }
    return true;
  }
}

/** Decodes one interleaved baseline scan, eight MCUs at a time, and hands each component's rows to its resizer. */
export class JpegDecoder {
  private readonly components: Component[] = [];
  private readonly slots: usize = allocate(GROUP_BLOCKS * MOST_BLOCKS_IN_MCU * SLOT);
  private readonly latestDcs: usize = allocate(MOST_COMPONENTS * sizeof<i32>());
  /** The runs of MCUs that were searched, and those in which stripes were found. */
  searched: i32 = 0;
  striped: i32 = 0;
  private slotsFilled: i32 = 0;
  private position: u32;
  private interval: i32 = 0;
  private mcusToRestart: i32;

  constructor(
    private readonly data: CodedData,
    private readonly mcusAcross: i32,
    private readonly mcusDown: i32,
    private readonly mcusInInterval: i32,
    private readonly blocksInMcu: i32,
  ) {
    this.position = data.bound(0);
    this.mcusToRestart = mcusInInterval;
  }

  add(
    across: i32,
    down: i32,
    dct: InverseDct,
    dcTable: usize,
    acTable: usize,
    resizer: Resizer,
    stripes: StripeFinder | null,
  ): void {
    const component = new Component(across, down, dct, resizer, stripes, this.mcusAcross);
    for (let mcu = 0; mcu < GROUP_BLOCKS; mcu++) {
      for (let block = 0; block < across * down; block++) {
        const x = mcu * across + (block % across);
        const group = component.groups + ((block / across) * across + x / GROUP_BLOCKS) * READ_GROUP_BYTES;
        const slot = changetype<BlockSlot>(this.slots + (mcu * this.blocksInMcu + this.slotsFilled + block) * SLOT);
        slot.lane = group + (x % GROUP_BLOCKS) * sizeof<i16>();
        slot.dcTable = dcTable;
        slot.acTable = acTable;
        slot.latestDc = this.latestDcs + this.components.length * sizeof<i32>();
      }
    }
    this.slotsFilled += across * down;
    this.components.push(component);
  }

  /** False unless every interval holds exactly its blocks. */
  run(): bool {
    for (let row = 0; row < this.mcusDown; row++) if (!this.decodeRow(row)) return false;
    return this.atEndOfInterval();
  }

  private decodeRow(row: i32): bool {
    const components = this.components;
    for (let first = 0; first < this.mcusAcross; first += GROUP_BLOCKS) {
      const mcus = min(GROUP_BLOCKS, this.mcusAcross - first);
      const searches = (row + first / GROUP_BLOCKS) % SEARCH_EVERY === 0;
      if (!(searches ? this.readAndSearch(mcus) : this.readMcus(mcus))) return false;
      for (let index = 0; index < components.length; index++)
        if (!components[index].transform(first, mcus)) return false;
    }
    for (let index = 0; index < components.length; index++) {
      const component = components[index];
      component.resizer.push(component.rows, component.stride, component.down * component.dct.side);
    }
    return true;
  }

  private readAndSearch(mcus: i32): bool {
    const components = this.components;
    for (let index = 0; index < components.length; index++) components[index].clearFirstGroup();
    if (!this.readMcus(mcus)) return false;
    let found = false;
    for (let index = 0; index < components.length && !found; index++) {
      const stripes = components[index].stripes;
      if (stripes) found = stripes.finds(components[index].groups);
    }
    this.searched++;
    if (found) this.striped++;
    return true;
  }

  private readMcus(count: i32): bool {
    for (let from = this.slots; count > 0; ) {
      if (this.mcusToRestart === 0 && !this.restart()) return false;
      const mcus = min(count, this.mcusToRestart);
      const to = from + mcus * this.blocksInMcu * SLOT;
      this.position = readBlocks(from, to, this.position);
      if (this.position < this.data.bound(this.interval + 1)) return false;
      this.mcusToRestart -= mcus;
      count -= mcus;
      from = to;
    }
    return true;
  }

  private restart(): bool {
    if (!this.atEndOfInterval()) return false;
    this.position = this.data.bound(++this.interval);
    this.mcusToRestart = this.mcusInInterval;
    memory.fill(this.latestDcs, 0, MOST_COMPONENTS * sizeof<i32>());
    return true;
  }

  private atEndOfInterval(): bool {
    return this.position - this.data.bound(this.interval + 1) <= MOST_PADDING_BITS;
  }
}

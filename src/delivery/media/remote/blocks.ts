import { LRUCache } from "lru-cache";
import { clamp } from "../../../spec/shapes.ts";
import { Flights } from "../../flights.ts";

/** A file that is read in blocks. */
export interface BlockFile {
  /** Files with the same name share their blocks. */
  name: string;
  size: number;
  fetch(first: number, length: number, abandoned: AbortSignal): Promise<Uint8Array>;
}

interface Block {
  name: string;
  first: number;
  bytes: Uint8Array;
}

/** ffmpeg looks at the head of every fragment in a fragmented MP4, and each look costs a block. */
const SMALLEST_BLOCK = 64 * 1024;
const LARGEST_BLOCK = 8 * 1024 * 1024;
/** A block is this share of what has been read in a row before it, which bounds what is fetched in vain. */
const READ_AHEAD = 1 / 4;
const KEPT_BYTES = 32 * 1024 * 1024;
const MOST_KEPT = 256;
const KEPT_MS = 60_000;

/** Recent parts of remote files, so that a probe and the runs after it fetch an index once. */
export class Blocks {
  private readonly flights = new Flights<Uint8Array>();
  private readonly kept = new LRUCache<string, Block>({
    max: MOST_KEPT,
    maxSize: KEPT_BYTES,
    sizeCalculation: ({ bytes }) => bytes.length,
    ttl: KEPT_MS,
    ttlAutopurge: true,
    updateAgeOnGet: true,
  });
  /** For the place where a block ended: how much had been read in a row. It outlasts the block. */
  private readonly runs = new LRUCache<string, number>({ max: 4 * MOST_KEPT, ttl: KEPT_MS });

  async readFrom({ name, size, fetch }: BlockFile, offset: number, left: AbortSignal): Promise<Uint8Array> {
    const keyAt = (place: number): string => `${name} ${place}`;
    const blocks = [...this.kept.values()].filter((block) => block.name === name);
    const holder = blocks.find(({ first, bytes }) => first <= offset && offset < first + bytes.length);
    if (holder) {
      const { first, bytes } = holder;
      this.kept.get(keyAt(first));
      // A kept block does not break a run.
      this.runs.set(keyAt(first + bytes.length), (this.runs.get(keyAt(first)) ?? 0) + bytes.length);
      return bytes.subarray(offset - first);
    }
    return this.flights.join(keyAt(offset), left, async (abandoned) => {
      const run = this.runs.get(keyAt(offset)) ?? 0;
      const wanted = clamp(Math.floor(run * READ_AHEAD), SMALLEST_BLOCK, LARGEST_BLOCK);
      const end = Math.min(
        offset + wanted,
        size,
        ...blocks.map(({ first }) => first).filter((first) => first > offset),
      );
      const bytes = await fetch(offset, end - offset, abandoned);
      this.kept.set(keyAt(offset), { name, first: offset, bytes });
      this.runs.set(keyAt(end), run + bytes.length);
      return bytes;
    });
  }
}

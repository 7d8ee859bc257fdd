import type { Original } from "../../sources/source.ts";
import { Flights } from "../flights.ts";
import { SMALL_BYTES, type Turn, type Turns, unlessAbandoned } from "./turns.ts";

interface Holders {
  turn: Turn;
  count: number;
  bytes?: Buffer;
}

/** Counts the remote images that renders hold, so that further downloads wait for them. */
export class ByteBudget {
  private readonly holders = new Map<string, Holders>();
  private readonly loads = new Flights<Buffer>();

  constructor(private readonly turns: Turns) {}

  /** Reads and counts one image once, however many renders hold it. `abandoned` ends the wait for its bytes. */
  async holding<T>(original: Original, work: (bytes: Buffer) => Promise<T>, abandoned?: AbortSignal): Promise<T> {
    const { id, size } = original;
    if (original.readKept && this.holders.has(id) && this.turns.isInTheWay(size)) await this.giveWay(size, abandoned);
    const holders = this.holders.get(id) ?? { turn: this.turns.open("renders"), count: 0 };
    this.holders.set(id, holders);
    holders.count++;
    try {
      // Bytes that are in memory already do not wait behind those that are not.
      holders.bytes ??= await (original.readKept
        ? this.loads.join(id, abandoned, (unwanted) => this.load(original, unwanted))
        : original.read());
      if (size > SMALL_BYTES) this.turns.settle(holders.turn, size);
      return await work(holders.bytes);
    } finally {
      if (--holders.count === 0) {
        this.holders.delete(id);
        this.turns.close(holders.turn);
      }
    }
  }

  /** Renders that overlap would otherwise hold one huge image for ever. */
  private async giveWay(size: number, abandoned = new AbortController().signal): Promise<void> {
    const turn = this.turns.open("cache");
    await unlessAbandoned(this.turns.ask(turn, size), abandoned).finally(() => this.turns.close(turn));
  }

  /** A download takes a turn of its own, so none is held while it runs. */
  private async load({ size, readKept, read }: Original, abandoned: AbortSignal): Promise<Buffer> {
    const turn = this.turns.open("cache");
    let kept: Buffer | undefined;
    try {
      if (size > SMALL_BYTES) await unlessAbandoned(this.turns.ask(turn, size), abandoned);
      kept = await readKept?.();
    } finally {
      this.turns.handOver(turn);
    }
    return kept ?? read();
  }
}

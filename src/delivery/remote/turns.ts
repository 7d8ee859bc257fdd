import { busy } from "../../errors.ts";
import type { Garbage } from "../garbage.ts";
import { clientLeft } from "../slots.ts";

/** An image up to this size takes no turn. The limits on downloads and on queued renders bound those. */
export const SMALL_BYTES = 256 * 1024;

/** One image's place in the line for memory. Only `Turns` changes it. */
export interface Turn {
  readonly origin: string;
  readonly arrival: number;
  /** What it has been granted. */
  bytes: number;
  /** Whether it has ever been granted anything. */
  begun: boolean;
  /** Whether those bytes count against its origin's share. */
  flowing: boolean;
  waiting?: { bytes: number; grant(): void };
}

/** The most that comes from one origin at once: more would only make each download on a shared link slower. */
const ORIGIN_SHARE_BYTES = 64 * 1024 * 1024;

/**
 * Hands out memory for remote images, first come first served within an origin. Between origins, the one with the
 * fewest downloads under way goes first. One huge image at a time is not counted, so that any size gets through and
 * holds up no other. One download at a time may outgrow the limit, so that those of unknown length cannot all wait for
 * each other.
 */
export class Turns {
  private readonly turns = new Set<Turn>();
  private readonly share: number;
  private arrivals = 0;
  private overdrawn?: Turn;

  constructor(
    private readonly limit: number,
    private readonly queueSize: number,
    private readonly garbage: Garbage,
  ) {
    this.share = Math.min(limit / 2, ORIGIN_SHARE_BYTES);
  }

  open(origin: string): Turn {
    return { origin, arrival: this.arrivals++, bytes: 0, begun: false, flowing: false };
  }

  /** Resolves once the turn has `bytes` in all. If it is closed first, this never settles. */
  ask(turn: Turn, bytes: number): Promise<void> {
    if (!turn.begun && [...this.turns].filter(({ begun }) => !begun).length >= this.queueSize)
      throw busy("too many images are waiting for memory");
    const { promise, resolve: grant } = Promise.withResolvers<void>();
    turn.waiting = { bytes, grant };
    turn.flowing = false;
    this.turns.add(turn);
    this.grantWhatFits();
    return promise;
  }

  /** Counts just the bytes that are in memory, whether or not they fit, and frees the origin's share. */
  settle(turn: Turn, bytes: number): void {
    Object.assign(turn, { bytes, begun: true, flowing: false });
    this.turns.add(turn);
    this.grantWhatFits();
  }

  /** Closes the turn once a render that takes over its bytes has had time to count them. */
  handOver(turn: Turn): void {
    turn.waiting = undefined;
    if (this.turns.has(turn)) setImmediate(() => this.close(turn));
  }

  close(turn: Turn): void {
    if (!this.turns.delete(turn)) return;
    this.garbage.add(turn.bytes);
    if (this.overdrawn === turn) this.overdrawn = undefined;
    this.grantWhatFits();
  }

  /** Whether an image of this size, though it is in memory, should queue behind another that waits for its place. */
  isInTheWay(bytes: number): boolean {
    return this.isHuge(bytes) && [...this.turns].some(({ waiting }) => this.isHuge(waiting?.bytes ?? 0));
  }

  private isHuge(bytes: number): boolean {
    return bytes > this.limit / 2;
  }

  private get used(): number {
    return this.counted([...this.turns].map(({ bytes }) => bytes));
  }

  private counted(sizes: number[]): number {
    const largest = sizes.reduce((most, bytes) => Math.max(most, bytes), 0);
    return sizes.reduce((sum, bytes) => sum + bytes, 0) - (this.isHuge(largest) ? largest : 0);
  }

  private grantWhatFits(): void {
    if (this.used <= this.limit) this.overdrawn = undefined;
    for (let turn = this.next(); turn?.waiting; turn = this.next()) {
      const { bytes, grant } = turn.waiting;
      const withinLimit = this.used <= this.limit;
      Object.assign(turn, { bytes, begun: true, flowing: true, waiting: undefined });
      if (withinLimit && this.used > this.limit) this.overdrawn = turn;
      grant();
    }
  }

  private next(): Turn | undefined {
    const underWay = new Map<string, number>();
    const flowingBytes = new Map<string, number>();
    for (const { origin, begun, flowing, bytes } of this.turns) {
      if (begun) underWay.set(origin, (underWay.get(origin) ?? 0) + 1);
      if (flowing) flowingBytes.set(origin, (flowingBytes.get(origin) ?? 0) + bytes);
    }
    const load = ({ origin }: Turn): number => underWay.get(origin) ?? 0;
    const line = [...this.turns].filter(({ waiting }) => waiting);
    line.sort((a, b) => load(a) - load(b) || a.arrival - b.arrival);

    const fullOrigins = new Set<string>();
    let memoryIsFull = false;
    for (const turn of line) {
      // One that holds memory may pass others: they may be waiting for it to end.
      if (turn.bytes === 0 && (memoryIsFull || fullOrigins.has(turn.origin))) continue;
      const wanted = turn.waiting?.bytes ?? 0;
      const flowing = flowingBytes.get(turn.origin);
      if (flowing && flowing + wanted > this.share) fullOrigins.add(turn.origin);
      else if (this.hasRoom(turn, wanted)) return turn;
      // A huge image that waits only for another to go needs none of the memory that the rest share.
      else if (turn.bytes > 0 || !this.isHuge(wanted) || this.used > this.limit) memoryIsFull = true;
    }
    return undefined;
  }

  private hasRoom(turn: Turn, wanted: number): boolean {
    if (this.overdrawn) return this.overdrawn === turn;
    if (turn.bytes > 0) return this.used <= this.limit;
    const sizes = [...this.turns].map(({ bytes }) => bytes);
    if (this.isHuge(wanted) && sizes.some((bytes) => this.isHuge(bytes))) return false;
    return this.counted([...sizes, wanted]) <= this.limit;
  }
}

/** The grant, unless nobody wants it any more. */
export function unlessAbandoned(granted: Promise<void>, abandoned: AbortSignal): Promise<void> {
  return new Promise((resolve, reject) => {
    const leave = (): void => reject(clientLeft());
    if (abandoned.aborted) return leave();
    abandoned.addEventListener("abort", leave, { once: true });
    void granted.then(resolve).finally(() => abandoned.removeEventListener("abort", leave));
  });
}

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
 * fewest downloads under way goes first. One image at a time may pass the limit, so that any size gets through, and so
 * that downloads which have outgrown their grants cannot all wait for each other.
 */
export class Turns {
  private readonly turns = new Set<Turn>();
  private readonly share: number;
  private used = 0;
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
    this.used += bytes - turn.bytes;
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
    this.used -= turn.bytes;
    this.garbage.add(turn.bytes);
    if (this.overdrawn === turn) this.overdrawn = undefined;
    this.grantWhatFits();
  }

  private grantWhatFits(): void {
    if (this.used <= this.limit) this.overdrawn = undefined;
    for (let turn = this.next(); turn?.waiting; turn = this.next()) {
      const { bytes, grant } = turn.waiting;
      this.used += bytes - turn.bytes;
      if (this.used > this.limit) this.overdrawn = turn;
      Object.assign(turn, { bytes, begun: true, flowing: true, waiting: undefined });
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
      else memoryIsFull = true;
    }
    return undefined;
  }

  private hasRoom(turn: Turn, wanted: number): boolean {
    if (this.overdrawn) return this.overdrawn === turn;
    if (this.used + wanted - turn.bytes <= this.limit) return true;
    return this.used <= (turn.bytes > 0 ? this.limit : this.limit / 2);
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

import { busy } from "../../errors.ts";
import { withTimeout } from "../../timeout.ts";
import type { Client } from "../job.ts";
import { type Crowd, Reader, ReaderWatch } from "../sending/readers.ts";
import { OriginSlots } from "./origin-slots.ts";

const RELAYS_AT_ONCE = 320;
const RELAYS_PER_ORIGIN = 256;
/** A relay that moves gives way only below this pace, or under load no answer would ever end. */
const SLOW_BYTES_PER_MS = 64;

/** About what Bun buffers, on both sides, for a relay that is not read. */
const STALLED_RELAY_BYTES = 2 * 1024 * 1024;

export interface RelaySlot {
  release(): void;
  /** From now on the relay can be told to give way. Gives the function to call for each piece that is passed on. */
  streams(breakOff: () => void): (bytes: number) => void;
}

interface Streaming {
  origin: string;
  reader: Reader;
  sent: number;
  breakOff(): void;
}

/**
 * The bound on relays. The one whose reader has stalled longest gives way, for each request that waits, and while the
 * stalled ones hold too much memory.
 */
export class RelaySlots implements Crowd {
  private readonly slots: OriginSlots;
  private readonly mostStalled: number;
  private readonly streaming = new Set<Streaming>();
  private readonly waiters = new Set<{ origin: string; since: number }>();
  private readonly watch = new ReaderWatch(this);

  constructor(
    private readonly timeoutMs: number,
    queueSize: number,
    stalledBytes: number,
  ) {
    this.mostStalled = Math.floor(stalledBytes / STALLED_RELAY_BYTES);
    // With no queue, nobody would ever be there to give way to.
    this.slots = new OriginSlots("relay", RELAYS_AT_ONCE, RELAYS_PER_ORIGIN, Math.max(queueSize, 1));
  }

  async take(origin: string, client: Client): Promise<RelaySlot> {
    const waiter = { origin, since: performance.now() };
    this.waiters.add(waiter);
    const free = await withTimeout(this.timeoutMs, noFreeRelay, (late) =>
      this.slots.take(origin, AbortSignal.any([client.left, late])),
    ).finally(() => this.waiters.delete(waiter));

    let relay: Streaming | undefined;
    return {
      release: (): void => {
        if (relay) this.streaming.delete(relay);
        free();
      },
      streams: (breakOff) => {
        const started = { origin, reader: new Reader(client), sent: 0, breakOff };
        relay = started;
        this.streaming.add(started);
        this.watch.start();
        return (bytes): void => {
          started.sent += bytes;
          started.reader.moved();
        };
      },
    };
  }

  readers(): Reader[] {
    return [...this.streaming].map(({ reader }) => reader);
  }

  isCrowded(): boolean {
    return this.slots.running > this.mostStalled;
  }

  review(): void {
    if (!this.isCrowded()) return;
    const now = performance.now();
    const paceOf = ({ sent, reader }: Streaming): number => sent / (now - reader.since);
    const relays = [...this.streaming];
    const stalled = relays.filter(({ reader }) => reader.stalled).sort((a, b) => a.reader.movedAt - b.reader.movedAt);
    const slow = relays
      .filter((relay) => paceOf(relay) < SLOW_BYTES_PER_MS && now - relay.reader.since > this.timeoutMs / 2)
      .sort((a, b) => paceOf(a) - paceOf(b));

    for (const { origin, since } of this.waiters) {
      const ofUse = (relay: Streaming): boolean =>
        this.streaming.has(relay) && (relay.origin === origin || !this.slots.isAtItsLimit(origin));
      const relay = stalled.find(ofUse) ?? (now - since > this.timeoutMs / 2 ? slow.find(ofUse) : undefined);
      if (relay) this.drop(relay);
    }
    const left = stalled.filter((relay) => this.streaming.has(relay));
    for (const relay of left.slice(0, -this.mostStalled)) this.drop(relay);
  }

  private drop({ breakOff, reader }: Streaming): void {
    breakOff();
    reader.client.drop();
  }
}

function noFreeRelay(): Error {
  return busy("too many originals are being relayed");
}

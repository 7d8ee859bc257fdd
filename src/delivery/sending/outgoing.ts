import { busy, ProxyError } from "../../errors.ts";
import type { Garbage } from "../garbage.ts";
import type { Client } from "../job.ts";
import { type Crowd, Reader, ReaderWatch } from "./readers.ts";

interface Held {
  name: string | Blob;
  body: Blob;
  readers: Map<Client, Reader>;
  /** Its readers' connections are about to be closed. */
  dropped: boolean;
}

interface Waiter {
  size: number;
  wake(): void;
}

/** A smaller body is gone into the socket's buffer almost at once. */
const LARGE_BYTES = 256 * 1024;
/** It takes seconds to see a stall and to close the connection. Meanwhile new bodies may pass the limit by this much. */
const OVERDRAFT = 1.5;
/** A reader that still moves gives way only after this long, or under load no answer would ever end. */
const SLOW_MS = 30_000;

/** There is no room for a body yet. Holding it while waiting would save nothing, so the request starts over. */
export class NoRoom extends ProxyError {
  constructor(readonly untilRoom: (giveUp: AbortSignal) => Promise<void>) {
    const { code, message, headers } = busy("too many large images are being sent");
    super(code, message, headers);
  }
}

/** Large bodies in memory that clients are still reading: one copy of each, and a bound on all of them together. */
export class Outgoing implements Crowd {
  private readonly held = new Set<Held>();
  private readonly named = new Map<string | Blob, Held>();
  private readonly waiters = new Set<Waiter>();
  private readonly watch = new ReaderWatch(this);
  private bytes = 0;

  constructor(
    private readonly limit: number,
    private readonly garbage: Garbage,
  ) {}

  /** The body to send: the copy that others are reading under the same name, if there is one. */
  share(name: string | undefined, body: Blob, client: Client): Blob {
    if (body.size <= LARGE_BYTES || !client.wantsBody) return body;
    const held = this.named.get(name ?? body) ?? this.hold(name ?? body, body);
    held.readers.set(client, new Reader(client));
    return held.body;
  }

  readers(): Reader[] {
    return [...this.held].flatMap(({ readers }) => [...readers.values()]);
  }

  isCrowded(): boolean {
    return this.bytes > this.limit / 2 || this.waiters.size > 0;
  }

  review(): void {
    this.sweep();
    this.makeWay();
    let promised = this.bytes;
    for (const { size, wake } of this.waiters) {
      if (!this.fits(size, promised)) break;
      promised += size;
      wake();
    }
  }

  private hold(name: string | Blob, body: Blob): Held {
    const { size } = body;
    if (!this.fits(size, this.bytes)) this.sweep();
    if (!this.fits(size, this.bytes)) throw this.noRoomFor(size);
    const held = { name, body, readers: new Map(), dropped: false };
    this.held.add(held);
    this.named.set(name, held);
    this.bytes += size;
    this.watch.start();
    return held;
  }

  private fits(size: number, beside: number): boolean {
    return beside === 0 || beside + size <= this.limit * OVERDRAFT;
  }

  private noRoomFor(size: number): NoRoom {
    return new NoRoom(async (giveUp) => {
      const { promise, resolve: wake } = Promise.withResolvers<void>();
      const waiter = { size, wake };
      this.waiters.add(waiter);
      this.watch.start();
      giveUp.addEventListener("abort", () => wake(), { once: true });
      if (!giveUp.aborted) await promise;
      this.waiters.delete(waiter);
    });
  }

  /** Bun has no event for the end of a response, so clients are asked. */
  private sweep(): void {
    for (const held of this.held) {
      for (const client of held.readers.keys()) if (client.finished) held.readers.delete(client);
      if (held.readers.size > 0) continue;
      this.held.delete(held);
      this.bytes -= held.body.size;
      if (held.dropped) this.garbage.collectSoon();
      else this.named.delete(held.name);
    }
  }

  /** A body is freed only when all its readers have gone, so it ranks as the one of them that moved last. */
  private makeWay(): void {
    const staying = [...this.named.values()];
    const needed = this.waiters.size > 0;
    if (!needed && staying.length < 2) return;
    let excess = -this.limit;
    for (const { size } of [...staying.map(({ body }) => body), ...this.waiters]) excess += size;
    if (excess <= 0) return;

    const now = performance.now();
    const givesWay = ({ stalled, visible, since }: Reader): boolean =>
      needed ? stalled || now - since > SLOW_MS : stalled && visible;
    const ranked = staying
      .map((held) => ({ held, readers: [...held.readers.values()] }))
      .filter(({ readers }) => readers.every(givesWay))
      .map(({ held, readers }) => ({ held, movedAt: readers.reduce((last, each) => Math.max(last, each.movedAt), 0) }))
      .sort((a, b) => a.movedAt - b.movedAt);
    for (const { held } of ranked) {
      if (excess <= 0) return;
      excess -= held.body.size;
      held.dropped = true;
      this.named.delete(held.name);
      for (const client of held.readers.keys()) client.drop();
    }
  }
}

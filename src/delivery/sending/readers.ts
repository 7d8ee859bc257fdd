import type { Client } from "../job.ts";
import { readSendQueues } from "./send-queues.ts";

const LOOK_MS = 500;
const STALLED_MS = 2000;

/** A client that is being sent a large body. */
export class Reader {
  readonly since = performance.now();
  /** When it last took bytes, as far as is known. */
  movedAt = this.since;
  private queued?: number;
  /** From when it has been seen to stand still. */
  private stillSince?: number;

  constructor(readonly client: Client) {}

  get stalled(): boolean {
    return this.stillSince !== undefined && performance.now() - this.stillSince >= STALLED_MS;
  }

  /** Whether its socket could be looked at. If not, it seems stalled unless `moved` is called. */
  get visible(): boolean {
    return this.queued !== undefined;
  }

  moved(at = performance.now()): void {
    this.movedAt = Math.max(this.movedAt, at);
    this.stillSince = undefined;
  }

  see(queued: number | undefined): void {
    const now = performance.now();
    // With an empty queue it is the client that waits for us.
    if (queued === 0 || (this.visible && queued !== this.queued)) this.moved(now - LOOK_MS);
    this.queued = queued;
    this.stillSince ??= now;
  }
}

/** Those who own readers. Sockets are looked at only while room is short, since that reads a table of all of them. */
export interface Crowd {
  readers(): Reader[];
  isCrowded(): boolean;
  /** Called after each look, and in its place while there is room. */
  review(): void;
}

/** Keeps the readers' progress up to date, for as long as there are any. */
export class ReaderWatch {
  private running = false;

  constructor(private readonly crowd: Crowd) {}

  start(): void {
    if (this.running) return;
    this.running = true;
    setTimeout(() => this.look(), LOOK_MS).unref();
  }

  private async look(): Promise<void> {
    const { crowd } = this;
    if (crowd.isCrowded()) {
      const readers = crowd.readers();
      const queueOf = await readSendQueues();
      for (const reader of readers) reader.see(queueOf(reader.client.peer));
    }
    this.running = false;
    crowd.review();
    if (crowd.isCrowded() || crowd.readers().length > 0) this.start();
  }
}

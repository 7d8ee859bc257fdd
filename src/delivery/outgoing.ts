import { busy } from "../errors.ts";
import type { Client } from "./job.ts";

interface Held {
  body: Blob;
  readers: Set<Client>;
}

/** A smaller body is gone into the socket's buffer almost at once. */
const LARGE_BYTES = 256 * 1024;
const SWEEP_MS = 1000;

/** Large bodies in memory that clients are still reading: one copy of each, and a bound on all of them together. */
export class Outgoing {
  private readonly held = new Map<string | Blob, Held>();
  private bytes = 0;
  private sweeper?: Timer;

  constructor(private readonly limit: number) {}

  /** The body to send: the copy that others are reading under the same name, if there is one. */
  share(name: string | undefined, body: Blob, client: Client): Blob {
    if (body.size <= LARGE_BYTES || !client.wantsBody) return body;
    const held = this.held.get(name ?? body) ?? this.hold(name ?? body, body);
    held.readers.add(client);
    return held.body;
  }

  private hold(name: string | Blob, body: Blob): Held {
    if (!this.hasRoomFor(body)) this.sweep();
    if (!this.hasRoomFor(body)) throw busy("too many large images are being sent");
    const held = { body, readers: new Set<Client>() };
    this.held.set(name, held);
    this.bytes += body.size;
    this.sweeper ??= setInterval(() => this.sweep(), SWEEP_MS).unref();
    return held;
  }

  private hasRoomFor(body: Blob): boolean {
    return this.bytes === 0 || this.bytes + body.size <= this.limit;
  }

  /** Bun has no event for the end of a response, so clients are asked. */
  private sweep(): void {
    for (const [name, { body, readers }] of this.held) {
      for (const reader of readers) if (reader.finished) readers.delete(reader);
      if (readers.size > 0) continue;
      this.held.delete(name);
      this.bytes -= body.size;
    }
    if (this.held.size > 0) return;
    clearInterval(this.sweeper);
    this.sweeper = undefined;
  }
}

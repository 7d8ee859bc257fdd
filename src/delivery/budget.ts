import { busy } from "../errors.ts";
import type { Original } from "../sources/source.ts";

const NEVER_WAITS_BYTES = 256 * 1024;

/** Bounds the bytes of remote images that are being downloaded or are waiting for a render. */
export class ByteBudget {
  private used = 0;
  private readonly waiters = new Set<() => void>();
  private readonly holders = new Map<string, { bytes: Promise<Buffer>; count: number }>();

  constructor(private readonly limit: number) {}

  take(bytes: number): void {
    if (this.used + bytes > this.limit) throw busy("too many downloads are held in memory");
    this.used += bytes;
  }

  giveBack(bytes: number): void {
    this.used -= bytes;
    for (const retry of this.waiters) retry();
  }

  /**
   * Like `take`, but first waits for up to `longestWaitMs` until half of the limit has room. A burst of large images
   * then takes turns, and the other half is left for the renders that finished downloads turn into.
   */
  async takeInTurn(bytes: number, longestWaitMs: number): Promise<void> {
    const hasRoom = (): boolean => this.used === 0 || this.used + bytes <= this.limit / 2;
    if (bytes <= NEVER_WAITS_BYTES || hasRoom()) return this.take(bytes);
    return new Promise((resolve) => {
      const proceed = (): void => {
        clearTimeout(timer);
        this.waiters.delete(retry);
        resolve(Promise.try(() => this.take(bytes)));
      };
      const retry = (): void => {
        if (hasRoom()) proceed();
      };
      const timer = setTimeout(proceed, longestWaitMs);
      this.waiters.add(retry);
    });
  }

  /** Reads and counts one image once, however many renders hold it. */
  async holding<T>({ id, size, read }: Original, work: (bytes: Buffer) => Promise<T>): Promise<T> {
    let holders = this.holders.get(id);
    if (!holders) {
      this.take(size);
      holders = { bytes: read(), count: 0 };
      this.holders.set(id, holders);
    }
    holders.count++;
    try {
      return await work(await holders.bytes);
    } finally {
      if (--holders.count === 0) {
        this.holders.delete(id);
        this.giveBack(size);
      }
    }
  }
}

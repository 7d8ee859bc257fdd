import { busy } from "../errors.ts";
import type { Original } from "../sources/source.ts";

/** Bounds the bytes of remote images that are being downloaded or are waiting for a render. */
export class ByteBudget {
  private used = 0;
  private readonly holders = new Map<string, { bytes: Promise<Buffer>; count: number }>();

  constructor(private readonly limit: number) {}

  take(bytes: number): void {
    if (this.used + bytes > this.limit) throw busy("too many downloads are held in memory");
    this.used += bytes;
  }

  giveBack(bytes: number): void {
    this.used -= bytes;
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

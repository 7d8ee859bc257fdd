import { busy } from "../errors.ts";

/** Bounds the bytes of remote images that are being downloaded or are waiting for a render. */
export class ByteBudget {
  private used = 0;
  private readonly holders = new Map<string, number>();

  constructor(private readonly limit: number) {}

  take(bytes: number): void {
    if (this.used + bytes > this.limit) throw busy("too many downloads are held in memory");
    this.used += bytes;
  }

  giveBack(bytes: number): void {
    this.used -= bytes;
  }

  /** Counts one image once, however many renders hold it. */
  async holding<T>(id: string, bytes: number, work: () => Promise<T>): Promise<T> {
    const others = this.holders.get(id) ?? 0;
    if (others === 0) this.take(bytes);
    this.holders.set(id, others + 1);
    try {
      return await work();
    } finally {
      const remaining = (this.holders.get(id) ?? 1) - 1;
      if (remaining > 0) this.holders.set(id, remaining);
      else if (this.holders.delete(id)) this.giveBack(bytes);
    }
  }
}

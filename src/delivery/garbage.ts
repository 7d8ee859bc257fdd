import { dlopen } from "bun:ffi";

/** Long enough for those who held the bytes to have let go. */
const DELAY_MS = 50;
/** A collection stops every request. After one, this many times its length passes before the next. */
const REST_FACTOR = 20;

/** Runs the collector after large bodies have been let go. By itself it may leave hundreds of megabytes lying. */
export class Garbage {
  private bytes = 0;
  private restsUntil = 0;
  private timer?: Timer;

  constructor(private readonly tolerated: number) {}

  add(bytes: number): void {
    this.bytes += bytes;
    if (this.bytes >= this.tolerated) this.collectSoon();
  }

  collectSoon(): void {
    this.timer ??= setTimeout(() => this.collect(), Math.max(DELAY_MS, this.restsUntil - performance.now())).unref();
  }

  /** After a large render. The C library keeps freed memory for itself, where the next render's Worker cannot use it. */
  reclaim(): void {
    this.collectSoon();
    try {
      const libc = dlopen("libc.so.6", { malloc_trim: { args: ["usize"], returns: "i32" } });
      libc.symbols.malloc_trim(0);
      libc.close();
    } catch {
      // Only glibc has the habit, and the cure.
    }
  }

  private collect(): void {
    this.timer = undefined;
    this.bytes = 0;
    const startedAt = performance.now();
    Bun.gc(true);
    this.restsUntil = startedAt + (performance.now() - startedAt) * REST_FACTOR;
  }
}

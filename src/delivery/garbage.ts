/** Long enough for those who held the bytes to have let go. */
const DELAY_MS = 50;

/** Runs the collector after large bodies have been let go. By itself it may leave hundreds of megabytes lying. */
export class Garbage {
  private bytes = 0;
  private timer?: Timer;

  constructor(private readonly tolerated: number) {}

  add(bytes: number): void {
    this.bytes += bytes;
    if (this.bytes >= this.tolerated) this.collectSoon();
  }

  collectSoon(): void {
    this.timer ??= setTimeout(() => {
      this.timer = undefined;
      this.bytes = 0;
      Bun.gc(true);
    }, DELAY_MS).unref();
  }
}

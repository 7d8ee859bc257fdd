import { openSystem, type SystemCall } from "./launcher/system.ts";

const WNOHANG = 1;
const PAUSE_MS = 20;
const MOST_PAUSES = 100;

/** In a container the server is process 1. It inherits what a program leaves behind, and Bun would never collect that. */
export class Orphans {
  private call?: SystemCall;

  /** For a process group that has been killed, and whose leader has ended. */
  async collect(group: number): Promise<void> {
    if (process.pid !== 1) return;
    try {
      this.call ??= openSystem();
      for (let pauses = 0; pauses < MOST_PAUSES; ) {
        if (this.call("wait4", -group, 0, WNOHANG) > 0) continue;
        pauses++;
        await Bun.sleep(PAUSE_MS);
      }
    } catch {
      // None is left.
    }
  }
}

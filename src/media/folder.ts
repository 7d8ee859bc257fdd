import { mkdirSync, mkdtempSync, realpathSync } from "node:fs";
import { mkdir, readdir, rm, stat, utimes } from "node:fs/promises";
import { dirname, join } from "node:path";

const PREFIX = "image-proxy-media-";
const OURS = new RegExp(`^${PREFIX}[A-Za-z0-9]{6}$`);
const HEARTBEAT_MS = 60_000;
/** A folder that has missed this many beats belongs to a server that was killed. */
const ORPHANED_MS = 10 * HEARTBEAT_MS;

/** This server's own folder for work and results. Nothing in it outlives the server. */
export class MediaFolder {
  readonly path: string;
  private names = 0;
  private readonly timer = setInterval(() => void this.beat(), HEARTBEAT_MS).unref();

  /** Throws if `parent` cannot be written. */
  constructor(parent: string) {
    try {
      mkdirSync(parent, { recursive: true });
      this.path = mkdtempSync(join(realpathSync(parent), PREFIX));
    } catch (error) {
      clearInterval(this.timer);
      throw error;
    }
    void this.beat();
  }

  /** A name that has never been used, for a file or a folder. */
  newPath(): string {
    return join(this.path, String(++this.names));
  }

  async close(): Promise<void> {
    clearInterval(this.timer);
    await remove(this.path);
  }

  private async beat(): Promise<void> {
    const now = new Date();
    // A cleaner of temporary files may have taken it.
    await utimes(this.path, now, now).catch(() => mkdir(this.path, { recursive: true, mode: 0o700 }).catch(() => {}));
    const parent = dirname(this.path);
    for (const name of await readdir(parent).catch((): string[] => [])) {
      const stats = OURS.test(name) ? await stat(join(parent, name)).catch(() => undefined) : undefined;
      if (stats && now.getTime() - stats.mtimeMs > ORPHANED_MS) await remove(join(parent, name));
    }
  }
}

export function remove(path: string): Promise<void> {
  return rm(path, { recursive: true, force: true }).catch(() => {});
}

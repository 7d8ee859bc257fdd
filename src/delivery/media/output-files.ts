import { existsSync } from "node:fs";
import { LRUCache } from "lru-cache";
import { inScope, type PurgeScope } from "../../cache/store.ts";
import { remove } from "../../media/folder.ts";
import type { BodyType } from "../../spec/formats.ts";
import type { Metrics, TierStats } from "../../telemetry/metrics.ts";

/** A result in the media folder. */
export interface OutputFile {
  file: string;
  size: number;
  type: BodyType;
  /** Of its bytes. */
  hash: string;
  /** The path or URL that a purge names it by. */
  path: string;
}

const BLOCK = 4096;
/** Whoever was just given a file's name has this long to open it. */
const LINGER_MS = 30_000;

/** The results that the media folder keeps. The least recently used go first. */
export class OutputFiles {
  private readonly files: LRUCache<string, OutputFile>;
  private readonly stats: TierStats;

  constructor(maxBytes: number, metrics: Metrics) {
    const maxSize = Math.max(maxBytes, 1);
    this.stats = metrics.tier("media", () => this.files.calculatedSize);
    this.files = new LRUCache({
      maxSize,
      // One that is larger than the limit stays until the next, or each seek in it would make it again.
      sizeCalculation: ({ size }): number => Math.min(size + BLOCK, maxSize),
      dispose: (output, _key, reason): void => {
        if (reason === "evict") this.stats.evictions++;
        this.discard(output);
      },
    });
  }

  get(key: string): OutputFile | undefined {
    const output = this.peek(key);
    this.stats[output ? "hits" : "misses"]++;
    return output;
  }

  /** As `get`, but it counts as no hit or miss. */
  peek(key: string): OutputFile | undefined {
    const output = this.files.get(key);
    return output && existsSync(output.file) ? output : undefined;
  }

  put(key: string, output: OutputFile): void {
    this.files.set(key, output);
  }

  discard({ file }: OutputFile): void {
    setTimeout(() => void remove(file), LINGER_MS).unref();
  }

  purge(scope: PurgeScope): number {
    const doomed = [...this.files].filter(([, { path }]) => inScope(scope, path));
    for (const [key] of doomed) this.files.delete(key);
    return doomed.length;
  }
}

import type { Cache } from "../../../cache/cache.ts";
import type { Generation } from "../../../cache/purge-log.ts";
import type { RemoteSource } from "../../../sources/source.ts";
import type { Log } from "../../../telemetry/log.ts";
import type { Metrics } from "../../../telemetry/metrics.ts";
import type { Client } from "../../job.ts";
import type { Relays } from "../../remote/relays.ts";
import type { FoundFile } from "../asked.ts";
import type { Outputs } from "../outputs.ts";

export interface RemoteFileLookup {
  source: RemoteSource;
  name: string;
  revision: string;
  generation: Generation;
  client: Client;
}

export interface RemoteFileRules {
  fetchTimeoutMs: number;
  staleIfErrorMs: number;
  queueSize: number;
}

/** Remote documents, videos and sounds. Only the parts that are needed are fetched. */
export class RemoteFiles {
  constructor(
    _rules: RemoteFileRules,
    _cache: Cache | undefined,
    _relays: Relays,
    _outputs: Outputs,
    _metrics: Metrics,
    _log: Log,
  ) {}

  /** Throws `notMedia()` for any other file, an image too. */
  async find(_lookup: RemoteFileLookup): Promise<FoundFile> {
    throw new Error("to be built");
  }
}

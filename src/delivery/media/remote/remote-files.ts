import type { Cache } from "../../../cache/cache.ts";
import type { Generation } from "../../../cache/purge-log.ts";
import { digest } from "../../../digest.ts";
import { type FileVersion, type RemoteSource, SourceChanged } from "../../../sources/source.ts";
import type { Log } from "../../../telemetry/log.ts";
import type { Metrics } from "../../../telemetry/metrics.ts";
import type { Client } from "../../job.ts";
import { tooLarge } from "../../remote/origin-body.ts";
import { cachingOf } from "../../remote/origin-caching.ts";
import { timeOf } from "../../remote/origin-exchange.ts";
import { type RecordKind, Records, type RemoteLookup } from "../../remote/records.ts";
import type { Relays } from "../../remote/relays.ts";
import type { FoundFile } from "../asked.ts";
import type { Outputs } from "../outputs.ts";
import { Blocks } from "./blocks.ts";
import { type FileRecord, RECORD_NAME } from "./file-record.ts";
import { type Readers, RemoteFile } from "./remote-file.ts";
import { Transfers } from "./transfers.ts";

export interface RemoteFileLookup {
  source: RemoteSource;
  name: string;
  revision: string;
  generation: Generation;
  client: Client;
  /** Something is to be made from it, so a client that is past its rate limit causes no request. */
  forRender?: boolean;
}

export interface RemoteFileRules {
  fetchTimeoutMs: number;
  staleIfErrorMs: number;
  queueSize: number;
}

/** Remote documents, videos and sounds. Only the parts that are needed are fetched. */
export class RemoteFiles {
  private readonly records: Records<FileRecord>;
  private readonly readers: Readers;

  constructor(
    { fetchTimeoutMs, staleIfErrorMs, queueSize }: RemoteFileRules,
    cache: Cache | undefined,
    relays: Relays,
    outputs: Outputs,
    metrics: Metrics,
    log: Log,
  ) {
    const transfers = new Transfers(fetchTimeoutMs, queueSize, metrics);
    const kind: RecordKind<FileRecord> = {
      name: RECORD_NAME,
      parse: (note) => JSON.parse(note) as FileRecord,
      fetch: ({ source, name }, known, abandoned) => transfers.inspect(source, name, known, abandoned),
    };
    this.records = new Records(kind, cache, staleIfErrorMs, log);
    this.readers = { transfers, blocks: new Blocks(), relays, outputs, hasCache: cache !== undefined };
  }

  /** Throws `notMedia()` for any other file, an image too. */
  async find({ source, name, revision, generation, client, forRender }: RemoteFileLookup): Promise<FoundFile> {
    const lookup: RemoteLookup = {
      ...{ source, name, revision, generation, limit: source.maxBytes, left: client.left },
      beforeDownload: (known) => client.willWait(forRender && !known ? "download for a render" : undefined),
    };
    const { record, stale } = await this.records.find(lookup);
    const { type, size, validators } = record;
    // The record may date from a higher limit.
    if (size > source.maxMediaBytes) throw tooLarge(source.maxMediaBytes);

    const version: FileVersion = {
      ...{ id: digest(RECORD_NAME, source.id, name, record.version), etag: record.version, size, remote: true, stale },
      modified: timeOf(validators.lastModified),
      caching: cachingOf(source, record.caching),
    };
    const changed = (): Error => {
      this.records.forget(lookup);
      return new SourceChanged("the source has changed");
    };
    const file = new RemoteFile({ source, name, record, changed }, version, generation, this.readers);
    return {
      ...version,
      type,
      place: { readFrom: (offset, signal) => file.readFrom(offset, signal) },
      wholeFile: (waiter) => file.wholeFile(waiter),
      send: (answer, receiver) => file.send(answer, receiver),
    };
  }
}

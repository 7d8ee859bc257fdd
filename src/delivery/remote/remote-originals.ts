import { LRUCache } from "lru-cache";
import { blobOf } from "../../blob.ts";
import type { Cache } from "../../cache/cache.ts";
import type { Entry } from "../../cache/entry.ts";
import { digest } from "../../digest.ts";
import { type Original, SourceChanged } from "../../sources/source.ts";
import type { Log } from "../../telemetry/log.ts";
import type { Download, Downloads, RemoteRecord } from "./downloads.ts";
import { OlderRecords, type StoredRecord } from "./older-records.ts";
import { cachingOf } from "./origin-caching.ts";
import { timeOf } from "./origin-exchange.ts";
import { forNoClient, mayBeKept, type RecordKind, Records, type RemoteLookup } from "./records.ts";

const REMEMBERED = 10_000;

/** Remote images: fetched once for all who wait and, with a cache, kept and revalidated. */
export class RemoteOriginals {
  private readonly records: Records<RemoteRecord>;
  private readonly olderRecords = new OlderRecords();
  private readonly copies = new LRUCache<string, WeakRef<Buffer>>({ max: REMEMBERED });

  constructor(
    downloads: Downloads,
    private readonly cache: Cache | undefined,
    staleIfErrorMs: number,
    log: Log,
  ) {
    const kind: RecordKind<RemoteRecord> = {
      name: "record",
      parse: (note, lookup) => this.withTraits(JSON.parse(note) as StoredRecord, lookup),
      fetch: async ({ source, name, limit }, known, abandoned) =>
        this.withOneCopy(await downloads.fetch(source, name, limit, known, abandoned)),
      keepBytes: (lookup, download) => this.keepBytes(lookup, download),
    };
    this.records = new Records(kind, cache, staleIfErrorMs, log);
  }

  async find(lookup: RemoteLookup): Promise<Original> {
    const found = await this.records.find(lookup);
    const original = this.original(lookup, found);
    return found.stale ? { ...original, stale: true } : original;
  }

  private async withTraits(record: StoredRecord, lookup: RemoteLookup): Promise<RemoteRecord> {
    const keptBytes = async (): Promise<Blob | undefined> =>
      (await this.cache?.get(bytesKey(lookup, record), lookup.generation))?.body;
    return { ...record, traits: record.traits ?? (await this.olderRecords.traitsOf(record, keptBytes)) };
  }

  /** Without this, each render that waits with a download of its own would hold the same bytes again. */
  private withOneCopy(download: Download): Download {
    const { record, bytes } = download;
    if (!bytes) return download;
    const inUse = this.copies.get(record.version)?.deref();
    if (!inUse) this.copies.set(record.version, new WeakRef(bytes));
    return { record, bytes: inUse ?? bytes };
  }

  private keepBytes(lookup: RemoteLookup, { record, bytes }: Download): void {
    const { generation } = lookup;
    if (!this.cache || !bytes) return;
    const entry: Entry = { kind: "original", path: generation.path, type: record.type, note: "", body: blobOf(bytes) };
    this.cache.put(bytesKey(lookup, record), entry, generation);
  }

  private original(lookup: RemoteLookup, { record, bytes }: Download): Original {
    const key = bytesKey(lookup, record);
    const kept = async (): Promise<Blob | undefined> =>
      (bytes ? this.cache?.peek(key) : await this.cache?.get(key, lookup.generation))?.body;
    const readKept = async (): Promise<Buffer | undefined> => {
      const body = await kept();
      return body && Buffer.from(await body.arrayBuffer());
    };
    return {
      id: key,
      type: record.type,
      traits: record.traits,
      size: record.size,
      etag: record.etag,
      modified: timeOf(record.validators.lastModified),
      remote: true,
      caching: cachingOf(lookup.source, record.caching),
      body: async () => (await kept()) ?? blobOf(bytes ?? (await this.downloadAgain(lookup, record))),
      read: async () => bytes ?? (await readKept()) ?? this.downloadAgain(lookup, record),
      get readKept(): Original["readKept"] {
        return bytes ? undefined : readKept;
      },
      letGo(): void {
        bytes = undefined;
      },
    };
  }

  /** For a record that has outlived its bytes. */
  private async downloadAgain(lookup: RemoteLookup, known: RemoteRecord): Promise<Buffer> {
    const { record, bytes } = await this.records.download(forNoClient(lookup));
    const sameRules = mayBeKept(lookup.source, record) === mayBeKept(lookup.source, known);
    if (record.version !== known.version || !bytes || !sameRules) throw new SourceChanged();
    return bytes;
  }
}

function bytesKey({ source, name }: RemoteLookup, { version }: StoredRecord): string {
  return digest("original", source.id, name, version);
}

import { digest } from "../digest.ts";
import { notAnImage } from "../errors.ts";
import type { RemoteSource, Validators } from "../sources/source.ts";
import { detectType } from "../spec/detect-type.ts";
import type { ImageType } from "../spec/formats.ts";
import type { Metrics } from "../telemetry/metrics.ts";
import type { ByteBudget } from "./budget.ts";
import { OriginBody } from "./origin-body.ts";
import { type CachingHeaders, readCachingHeaders } from "./origin-caching.ts";
import { etagFromOrigin, timedFetch } from "./origin-exchange.ts";
import { Slots } from "./slots.ts";

/** What is known of a remote image. It is stored as JSON in cache entries of the kind `record`. */
export interface RemoteRecord {
  /** A digest of the bytes. */
  version: string;
  type: ImageType;
  size: number;
  etag: string;
  validators: Validators;
  /** When the origin last confirmed it, in milliseconds since 1970. */
  checkedAt: number;
  /** Older records have none. */
  caching?: CachingHeaders;
}

export interface Download {
  record: RemoteRecord;
  /** None when the origin said that the known version still holds. */
  bytes?: Buffer;
}

const DOWNLOADS_AT_ONCE = 128;

/** Fetches whole images into memory, within the limits on time, size and number. */
export class Downloads {
  private readonly slots: Slots;

  constructor(
    private readonly timeoutMs: number,
    queueSize: number,
    private readonly budget: ByteBudget,
    private readonly metrics: Metrics,
  ) {
    this.slots = new Slots("download", DOWNLOADS_AT_ONCE, queueSize);
  }

  async fetch(
    source: RemoteSource,
    name: string,
    limit: number,
    known: RemoteRecord | undefined,
    abandoned: AbortSignal,
  ): Promise<Download> {
    const release = await this.slots.take(abandoned);
    return timedFetch(this.timeoutMs, this.metrics, async (signal): Promise<Download> => {
      const askedAt = Date.now();
      const { response, member } = await source.open(name, { signal, validators: known?.validators });
      const confirmed = response.status === 304 ? known : undefined;
      const caching = readCachingHeaders(response.headers, askedAt, confirmed?.caching);
      if (confirmed) return { record: { ...confirmed, checkedAt: Date.now(), caching } };

      const bytes = await this.readAll(new OriginBody(response, limit));
      const type = detectType(bytes);
      if (!type) throw notAnImage();
      const { headers } = response;
      const version = digest(bytes);
      const validators = {
        member,
        etag: headers.get("ETag") ?? undefined,
        lastModified: headers.get("Last-Modified") ?? undefined,
      };
      const etag = etagFromOrigin(headers) ?? version;
      return { record: { version, type, size: bytes.length, etag, validators, checkedAt: Date.now(), caching }, bytes };
    }).finally(release);
  }

  private async readAll(body: OriginBody): Promise<Buffer> {
    const pieces: Uint8Array[] = [];
    let taken = 0;
    try {
      const declared = body.length || 0;
      await this.budget.takeInTurn(declared, this.timeoutMs / 2);
      taken = declared;
      for (let piece = await body.next(); piece; piece = await body.next()) {
        const beyond = Math.max(body.received - taken, 0);
        this.budget.take(beyond);
        taken += beyond;
        pieces.push(piece);
      }
      return Buffer.concat(pieces);
    } finally {
      body.cancel();
      this.budget.giveBack(taken);
    }
  }
}

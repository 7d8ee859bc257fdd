import { digest } from "../../digest.ts";
import { notAnImage } from "../../errors.ts";
import { extensionOfName } from "../../sources/extensions.ts";
import { type OriginReply, OtherKind, type RemoteSource, type Validators } from "../../sources/source.ts";
import { detectMedia } from "../../spec/detect-media.ts";
import { detectType, HEAD_BYTES } from "../../spec/detect-type.ts";
import type { ImageType } from "../../spec/formats.ts";
import { POSSIBLE_TRAITS, type Traits, traitsOf } from "../../spec/traits.ts";
import type { Metrics } from "../../telemetry/metrics.ts";
import { Intake } from "./intake.ts";
import { OriginBody } from "./origin-body.ts";
import { readCachingHeaders } from "./origin-caching.ts";
import { etagFromOrigin, type FetchClock, timedFetch } from "./origin-exchange.ts";
import { OriginSlots, originOf } from "./origin-slots.ts";
import type { Checked, Fetched } from "./records.ts";
import type { Turns } from "./turns.ts";

/** What is known of a remote image. It is stored as JSON in cache entries of the kind `record`. */
export interface RemoteRecord extends Checked {
  /** A digest of the bytes. */
  version: string;
  type: ImageType;
  size: number;
  etag: string;
  validators: Validators;
  traits: Traits;
}

export type Download = Fetched<RemoteRecord>;

export const DOWNLOADS_AT_ONCE = 256;
export const DOWNLOADS_PER_ORIGIN = 128;

/** Fetches whole images into memory, within the limits on time, size and number. */
export class Downloads {
  private readonly slots: OriginSlots;

  constructor(
    private readonly timeoutMs: number,
    queueSize: number,
    private readonly turns: Turns,
    private readonly metrics: Metrics,
    /** Documents, video and audio are fetched in another way, so a download that turns out to be one ends there. */
    private readonly servesMedia: boolean,
  ) {
    this.slots = new OriginSlots("download", DOWNLOADS_AT_ONCE, DOWNLOADS_PER_ORIGIN, queueSize);
  }

  /** Only the answer shows whether an image is large. One that must wait for its turn is asked for again then. */
  async fetch(
    source: RemoteSource,
    name: string,
    limit: number,
    known: RemoteRecord | undefined,
    abandoned: AbortSignal,
  ): Promise<Download> {
    const origin = originOf(source, name);
    const intake = new Intake(this.turns, origin, this.timeoutMs);
    const refuseMedia = (head: Buffer): void => {
      if (detectMedia(head, extensionOfName(name))) throw new OtherKind();
    };
    const attempt = async (signal: AbortSignal, clock: FetchClock): Promise<Download | undefined> => {
      const askedAt = Date.now();
      const reply = await source.open(name, { signal, validators: known?.validators });
      const confirmed = reply.response.status === 304 ? known : undefined;
      const caching = readCachingHeaders(reply.response.headers, askedAt, confirmed?.caching);
      if (confirmed) return { record: { ...confirmed, checkedAt: Date.now(), caching } };
      const body = new OriginBody(reply.response, limit, this.servesMedia ? refuseMedia : undefined);
      const bytes = await intake.read(body, clock);
      if (bytes && this.servesMedia) refuseMedia(bytes.subarray(0, HEAD_BYTES));
      return bytes && { record: { ...recordOf(reply, bytes), caching }, bytes };
    };
    try {
      for (;;) {
        const release = await this.slots.take(origin, abandoned);
        const download = await timedFetch(this.timeoutMs, this.metrics, attempt).finally(release);
        if (download) return download;
        await intake.itsTurn(abandoned);
      }
    } finally {
      intake.end();
    }
  }
}

function recordOf({ response: { headers }, member }: OriginReply, bytes: Buffer): RemoteRecord {
  const type = detectType(bytes);
  if (!type) throw notAnImage();
  const version = digest(bytes);
  const validators = {
    member,
    etag: headers.get("ETag") ?? undefined,
    lastModified: headers.get("Last-Modified") ?? undefined,
  };
  const etag = etagFromOrigin(headers) ?? version;
  const traits = traitsOf(type, bytes) ?? POSSIBLE_TRAITS;
  return { version, type, traits, size: bytes.length, etag, validators, checkedAt: Date.now() };
}

import { digest } from "../../../digest.ts";
import { notMedia } from "../../../errors.ts";
import { discard } from "../../../fetching.ts";
import { extensionOfName } from "../../../sources/extensions.ts";
import { originFailed } from "../../../sources/origin.ts";
import { OtherKind, type RemoteSource } from "../../../sources/source.ts";
import { detectMedia } from "../../../spec/detect-media.ts";
import { detectType, HEAD_BYTES } from "../../../spec/detect-type.ts";
import { OriginBody, tooLarge } from "../../remote/origin-body.ts";
import { readCachingHeaders } from "../../remote/origin-caching.ts";
import type { Fetched } from "../../remote/records.ts";
import { type Exchange, type FileRecord, MOST_SPOOLED_BYTES, spanOf, validatorsOf } from "./file-record.ts";

/** A file with no validators is known by all its bytes up to this size, and beyond it by its length and its start. */
const MOST_HASHED_BYTES = 16 * 1024 * 1024;

/** Learns a remote file's type and version. One small range does, unless the origin leaves too much unsaid. */
export async function inspect(
  source: RemoteSource,
  name: string,
  known: FileRecord | undefined,
  exchange: Exchange,
  range: string | null = `bytes=0-${HEAD_BYTES - 1}`,
): Promise<Fetched<FileRecord>> {
  const askedAt = Date.now();
  const reply = await source.open(name, {
    signal: exchange.signal,
    validators: known?.validators,
    range: range ?? undefined,
  });
  const { response } = reply;
  const confirmed = response.status === 304 ? known : undefined;
  const caching = readCachingHeaders(response.headers, askedAt, confirmed?.caching);
  if (confirmed) return { record: { ...confirmed, checkedAt: Date.now(), caching } };

  const span = spanOf(response);
  const isPart = response.status === 206;
  const askForAll = (): Promise<Fetched<FileRecord>> => inspect(source, name, undefined, exchange, null);
  if (response.status === 416 || (isPart && (span?.first !== 0 || span.size === undefined))) {
    discard(response);
    // Only an empty file has no first byte.
    if (!isPart) throw notMedia();
    return askForAll();
  }

  const body = new OriginBody(response, Infinity);
  try {
    const start = await readStart(body);
    const head = start.subarray(0, HEAD_BYTES);
    if (isPart && head.length < Math.min(span?.size ?? 0, HEAD_BYTES)) return await askForAll();
    const type = detectMedia(head, extensionOfName(name));
    if (!type) throw detectType(head) ? new OtherKind() : notMedia();
    if ((span?.size ?? 0) > source.maxMediaBytes) throw tooLarge(source.maxMediaBytes);

    const validators = validatorsOf(reply);
    const needsHash = !validators.etag && !validators.lastModified && (span?.size ?? 0) <= MOST_HASHED_BYTES;
    if (needsHash && isPart && start.length !== span?.size) return await askForAll();
    const most = Math.min(source.maxMediaBytes, MOST_SPOOLED_BYTES);
    const whole = needsHash || span?.size === undefined ? await hashToEnd(start, body, most, exchange) : undefined;
    const size = span?.size ?? body.received;
    if (whole && body.received !== size) throw originFailed("broke off its answer");
    const hash = needsHash ? whole : undefined;
    const version = digest(hash ?? validators.etag ?? validators.lastModified ?? "", `${reply.member} ${size}`, head);
    const record = { version, type, size, validators, hash, takesRanges: isPart, checkedAt: Date.now(), caching };
    return { record, bytes: head };
  } finally {
    body.cancel();
  }
}

async function readStart(body: OriginBody): Promise<Buffer> {
  const pieces: Uint8Array[] = [];
  // A short body is read to its end, which keeps its connection open for the next request.
  while (body.received <= HEAD_BYTES) {
    const piece = await body.next();
    if (!piece) break;
    pieces.push(piece);
  }
  return Buffer.concat(pieces);
}

async function hashToEnd(start: Buffer, body: OriginBody, most: number, { moved }: Exchange): Promise<string> {
  const hasher = new Bun.CryptoHasher("sha256");
  for (let piece: Uint8Array | undefined = start; piece; piece = await body.next()) {
    if (body.received > most) throw tooLarge(most);
    hasher.update(piece);
    moved(piece.length);
  }
  return hasher.digest("hex");
}

import { blobOf } from "../../blob.ts";
import type { Generation } from "../../cache/purge-log.ts";
import { digest } from "../../digest.ts";
import { messageOf, notAnImage, ProxyError } from "../../errors.ts";
import { discard } from "../../fetching.ts";
import { type RemoteSource, SourceChanged } from "../../sources/source.ts";
import { detectType, HEAD_BYTES } from "../../spec/detect-type.ts";
import type { ImageType } from "../../spec/formats.ts";
import { POSSIBLE_TRAITS, traitsOf } from "../../spec/traits.ts";
import type { Log } from "../../telemetry/log.ts";
import type { Metrics } from "../../telemetry/metrics.ts";
import { withTimeout } from "../../timeout.ts";
import { withCoding } from "../codings/coding.ts";
import type { Recoder } from "../codings/recoder.ts";
import type { Answer, Client } from "../job.ts";
import type { SourceKind } from "../original-rules.ts";
import { isCompressed, OriginBody } from "./origin-body.ts";
import { cachingOf, readCachingHeaders } from "./origin-caching.ts";
import { etagFromOrigin, originTimeout, timedFetch, timeOf } from "./origin-exchange.ts";
import { originOf } from "./origin-slots.ts";
import { type RelaySlot, RelaySlots } from "./relay-slots.ts";
import { recoded, type Started, start } from "./relay-start.ts";

export interface RelayTask {
  source: RemoteSource;
  name: string;
  generation: Generation;
  /** Gives the type to send it as, or throws. */
  admit(kind: SourceKind): ImageType;
}

/** Passes remote originals on as they arrive, at the pace of the client. */
export class Relays {
  private readonly slots: RelaySlots;

  constructor(
    private readonly timeoutMs: number,
    queueSize: number,
    stalledBytes: number,
    private readonly recoder: Recoder,
    private readonly metrics: Metrics,
    private readonly log: Log,
  ) {
    this.slots = new RelaySlots(timeoutMs, queueSize, stalledBytes);
  }

  async open(task: RelayTask, client: Client): Promise<Answer> {
    const slot = await this.slots.take(originOf(task.source, task.name), client);
    let answer: Answer | undefined;
    try {
      answer = await timedFetch(this.timeoutMs, this.metrics, (signal) => this.begin(task, client, signal, slot));
      return await this.recodedIfWhole(answer, task, client);
    } finally {
      if (!(answer?.body instanceof ReadableStream)) slot.release();
    }
  }

  /** Passes on a body that `begin` opens, where its type and its version are known already. */
  async pass(
    { source, name }: Pick<RelayTask, "source" | "name">,
    client: Client,
    begin: (signal: AbortSignal) => Promise<Started>,
  ): Promise<Blob | ReadableStream<Uint8Array>> {
    const slot = await this.slots.take(originOf(source, name), client);
    let stream: ReadableStream<Uint8Array> | undefined;
    try {
      const started = await timedFetch(this.timeoutMs, this.metrics, begin);
      stream = started.upcoming && this.stream(started, client, slot);
      return stream ?? blobOf(started.head);
    } finally {
      if (!stream) slot.release();
    }
  }

  /** A body that came whole is known by its bytes, so it is compressed only once. */
  private async recodedIfWhole(answer: Answer, { generation }: RelayTask, client: Client): Promise<Answer> {
    const { body, coding, caching } = answer;
    if (!(body instanceof Blob) || !coding || coding.sent === coding.stored || client.holds(answer)) return answer;
    const file = Buffer.from(await body.arrayBuffer());
    const original = {
      id: digest(file),
      size: file.length,
      remote: true,
      caching,
      read: async (): Promise<Buffer> => file,
    };
    // Its origin is asked every time, so it is no hit, and may not be repeated.
    const { body: coded } = await this.recoder.complete(answer, { original, coding, generation }, client);
    return { ...answer, body: coded };
  }

  private async begin(task: RelayTask, client: Client, signal: AbortSignal, slot: RelaySlot): Promise<Answer> {
    const { source, name } = task;
    const askedAt = Date.now();
    const { response } = await source.open(name, { signal });
    const started = await start(new OriginBody(response, source.maxRelayBytes));
    const { body, head, upcoming } = started;
    const { type, traits } = admitted(started, task);
    const modified = timeOf(response.headers.get("Last-Modified"));
    const strong = etagFromOrigin(response.headers) ?? (upcoming ? undefined : digest(head));
    const weak = modified ? `W/"${digest(`${modified} ${body.length}`, head.subarray(0, HEAD_BYTES))}"` : undefined;
    const etag = strong ? `"${strong}"` : weak;
    const caching = cachingOf(source, readCachingHeaders(response.headers, askedAt));
    const size = upcoming ? body.length : head.length;
    const answer = withCoding({ kind: "original", type, remote: true, etag, modified, caching }, traits, size, client);
    if (!upcoming) return { ...answer, body: blobOf(head) };

    const recoding = answer.coding?.sent === answer.coding?.stored ? undefined : answer.coding;
    // Compressed in pieces, its bytes depend on how they arrive.
    if (recoding && recoding.sent !== "identity") answer.etag &&= answer.etag.replace(/^"/, 'W/"');
    if (client.refuses(answer) || client.holds(answer) || !client.wantsBody) {
      body.cancel();
      return { ...answer, size: recoding ? undefined : size };
    }
    if (recoding) {
      return {
        ...answer,
        body: this.stream(await recoded(started, recoding, this.recoder.mostInflated), client, slot),
      };
    }

    // The type shows only in the first bytes, so a range takes a second request. An origin that compresses would
    // count it in other bytes than ours.
    const range = isCompressed(response) ? undefined : client.rangeOf(answer);
    if (!range) return { ...answer, size, body: this.stream(started, client, slot) };
    body.cancel();
    const { response: part } = await source.open(name, { signal, range });
    const contentRange = (part.status === 200 ? undefined : part.headers.get("Content-Range")) ?? undefined;
    if (part.status === 416) {
      discard(part);
      const headers: Record<string, string> = contentRange ? { "Content-Range": contentRange } : {};
      throw new ProxyError("range_not_satisfiable", "The range is outside the image", headers);
    }
    const changed = (header: string): boolean =>
      part.headers.has(header) && part.headers.get(header) !== response.headers.get(header);
    if (changed("ETag") || changed("Last-Modified")) {
      discard(part);
      throw new SourceChanged();
    }
    const rest = await start(new OriginBody(part, source.maxRelayBytes));
    const partBody = rest.upcoming ? this.stream(rest, client, slot) : blobOf(rest.head);
    return { ...answer, contentRange, size: rest.body.length, body: partBody };
  }

  private stream({ body, head, upcoming }: Started, client: Client, slot: RelaySlot): ReadableStream<Uint8Array> {
    let ended = false;
    const end = (): void => {
      ended = true;
      body.cancel();
      slot.release();
    };
    let underWay = upcoming;
    let passOn: (piece: Uint8Array) => void;
    return new ReadableStream(
      {
        start: (controller): void => {
          const count = slot.streams(() => {
            controller.error();
            end();
          });
          passOn = (piece): void => {
            count(piece.length);
            controller.enqueue(piece);
          };
          passOn(head);
          if (client.left.aborted) end();
          client.left.addEventListener("abort", end, { once: true });
        },
        pull: async (controller): Promise<void> => {
          const next = underWay ?? body.next();
          underWay = undefined;
          try {
            const piece = await withTimeout(this.timeoutMs, originTimeout, () => next);
            if (piece) return passOn(piece);
            controller.close();
          } catch (error) {
            if (!ended) this.log.write("warn", "a relayed original was broken off", { cause: messageOf(error) });
            // Bun breaks the connection either way, but may print a given reason with its stack.
            controller.error();
          }
          end();
        },
        cancel: end,
      },
      { highWaterMark: 0 },
    );
  }
}

function admitted({ body, head }: Started, { admit }: RelayTask): SourceKind {
  try {
    const type = detectType(head);
    if (!type) throw notAnImage();
    const traits = traitsOf(type, head) ?? POSSIBLE_TRAITS;
    return { type: admit({ type, traits }), traits };
  } catch (error) {
    body.cancel();
    throw error;
  }
}

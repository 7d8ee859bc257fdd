import { open } from "node:fs/promises";
import type { RemoteSource } from "../../../sources/source.ts";
import type { Metrics } from "../../../telemetry/metrics.ts";
import { DOWNLOADS_AT_ONCE, DOWNLOADS_PER_ORIGIN } from "../../remote/downloads.ts";
import { timedFetch } from "../../remote/origin-exchange.ts";
import { OriginSlots, originOf } from "../../remote/origin-slots.ts";
import type { Fetched } from "../../remote/records.ts";
import type { Exchange, FileRecord, RemoteVersion } from "./file-record.ts";
import { inspect } from "./inspect.ts";
import { OriginPart } from "./origin-part.ts";

/** Each this many bytes have the fetch timeout anew, so that a large file can arrive and a trickle cannot last. */
const TIMED_BYTES = 1024 * 1024;
/** These bound the disk that unfinished downloads take. */
const FILES_AT_ONCE = 16;
const FILES_PER_ORIGIN = 8;

/** Fetches from media files within the limits on time and number. */
export class Transfers {
  private readonly parts: OriginSlots;
  private readonly files: OriginSlots;

  constructor(
    private readonly timeoutMs: number,
    queueSize: number,
    private readonly metrics: Metrics,
  ) {
    this.parts = new OriginSlots("download", DOWNLOADS_AT_ONCE, DOWNLOADS_PER_ORIGIN, queueSize);
    this.files = new OriginSlots("download", FILES_AT_ONCE, FILES_PER_ORIGIN, DOWNLOADS_PER_ORIGIN + queueSize);
  }

  inspect(
    source: RemoteSource,
    name: string,
    known: FileRecord | undefined,
    abandoned: AbortSignal,
  ): Promise<Fetched<FileRecord>> {
    return this.run(this.parts, { source, name }, abandoned, (exchange) => inspect(source, name, known, exchange));
  }

  block(file: RemoteVersion, first: number, length: number, abandoned: AbortSignal): Promise<Uint8Array> {
    return this.run(this.parts, file, abandoned, async (exchange) => {
      const block = Buffer.allocUnsafeSlow(length);
      let filled = 0;
      for await (const piece of piecesOf(file, first, length, exchange)) {
        block.set(piece, filled);
        filled += piece.length;
      }
      return block;
    });
  }

  /** Writes the whole file at `to`. */
  async download(file: RemoteVersion, to: string, abandoned: AbortSignal): Promise<void> {
    const { size, hash } = file.record;
    await using handle = await open(to, "w");
    await this.run(this.files, file, abandoned, async (exchange) => {
      const hasher = hash ? new Bun.CryptoHasher("sha256") : undefined;
      for await (const piece of piecesOf(file, 0, size, exchange)) {
        hasher?.update(piece);
        await handle.appendFile(piece);
      }
      if (hasher?.digest("hex") !== hash) throw file.changed();
    });
  }

  private async run<T>(
    slots: OriginSlots,
    { source, name }: Pick<RemoteVersion, "source" | "name">,
    abandoned: AbortSignal,
    work: (exchange: Exchange) => Promise<T>,
  ): Promise<T> {
    const release = await slots.take(originOf(source, name), abandoned);
    return timedFetch(this.timeoutMs, this.metrics, (signal, clock) => {
      let sinceRenewal = 0;
      const moved = (bytes: number): void => {
        abandoned.throwIfAborted();
        signal.throwIfAborted();
        sinceRenewal += bytes;
        if (sinceRenewal < TIMED_BYTES) return;
        sinceRenewal = 0;
        clock.renew();
      };
      return work({ signal, moved });
    }).finally(release);
  }
}

async function* piecesOf(
  file: RemoteVersion,
  first: number,
  length: number,
  { signal, moved }: Exchange,
): AsyncGenerator<Uint8Array> {
  const part = new OriginPart(file, first, length, signal);
  try {
    for (let piece = await part.next(); piece; piece = await part.next()) {
      moved(piece.length);
      yield piece;
    }
  } finally {
    part.cancel();
  }
}

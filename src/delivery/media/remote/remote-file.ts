import { existsSync } from "node:fs";
import { boundsOf } from "../../../byte-range.ts";
import type { Generation } from "../../../cache/purge-log.ts";
import type { FileVersion } from "../../../sources/source.ts";
import type { Answer, Client } from "../../job.ts";
import { start } from "../../remote/relay-start.ts";
import type { Relays } from "../../remote/relays.ts";
import { onBehalfOf, type Waiter } from "../asked.ts";
import type { Outputs } from "../outputs.ts";
import type { Blocks } from "./blocks.ts";
import { MOST_SPOOLED_BYTES, type RemoteVersion } from "./file-record.ts";
import { OriginPart, RangeIgnored } from "./origin-part.ts";
import type { Transfers } from "./transfers.ts";

/** What all remote files are read with. */
export interface Readers {
  transfers: Transfers;
  blocks: Blocks;
  relays: Relays;
  outputs: Outputs;
  hasCache: boolean;
}

/** With a cache, a file up to this size is sent from a copy, which outlasts an outage. */
const KEPT_BYTES = 16 * 1024 * 1024;
const COPY_BLOCK_BYTES = 1024 * 1024;

/** One request's ways to the bytes of one remote file: by ranges, or from a copy where those will not do. */
export class RemoteFile {
  private readonly blocksName: string;
  private readonly mayBeCopied: boolean;
  private seeksInCopy: boolean;
  /** `outputs` does not remember a file that may not be kept. */
  private copy?: string;

  constructor(
    private readonly remote: RemoteVersion,
    private readonly version: FileVersion,
    private readonly generation: Generation,
    private readonly readers: Readers,
  ) {
    const { size, takesRanges } = remote.record;
    this.blocksName = version.caching?.noStore ? crypto.randomUUID() : `${version.id} ${generation.number}`;
    this.mayBeCopied = size <= MOST_SPOOLED_BYTES;
    // A larger one is asked all the same: a CDN may ignore a range only until it has the file.
    this.seeksInCopy = !takesRanges && this.mayBeCopied;
  }

  async wholeFile(waiter: Waiter): Promise<string> {
    if (this.copy && existsSync(this.copy)) return this.copy;
    const { remote, version: file, generation } = this;
    const { outputs, transfers } = this.readers;
    const make = (to: string, abandoned: AbortSignal): Promise<void> => transfers.download(remote, to, abandoned);
    this.copy = (await outputs.get({ file, generation, name: "source", type: remote.record.type, make }, waiter)).file;
    return this.copy;
  }

  async readFrom(offset: number, signal: AbortSignal): Promise<Uint8Array> {
    const { blocks, transfers } = this.readers;
    const fetch = (first: number, length: number, abandoned: AbortSignal): Promise<Uint8Array> =>
      transfers.block(this.remote, first, length, abandoned);
    if (!this.seeksInCopy) {
      try {
        return await blocks.readFrom({ name: this.blocksName, size: this.version.size, fetch }, offset, signal);
      } catch (error) {
        if (!(error instanceof RangeIgnored && this.mayBeCopied)) throw error;
        this.seeksInCopy = true;
      }
    }
    const copy = Bun.file(await this.wholeFile(onBehalfOf(signal)));
    return copy.slice(offset, offset + COPY_BLOCK_BYTES).bytes();
  }

  async send(answer: Answer, client: Client): Promise<Answer> {
    const { size, caching } = this.version;
    if (!client.wantsBody) return { ...answer, size };
    const range = client.rangeOf(answer);
    const [first, last] = range ? boundsOf(range, size) : [0, size - 1];
    const isKept = this.readers.hasCache && size <= KEPT_BYTES && !caching?.noStore;
    const fromCopy = async (): Promise<Answer> => ({ ...answer, body: Bun.file(await this.wholeFile(client)) });
    // A version that only its hash tells from the next is checked before any of it goes out.
    if (isKept || this.remote.record.hash || (first > 0 && this.seeksInCopy)) return fromCopy();
    try {
      const part = await this.relay(first, last + 1 - first, client);
      return { ...answer, ...part, contentRange: range && `bytes ${first}-${last}/${size}` };
    } catch (error) {
      if (!(error instanceof RangeIgnored)) throw error;
      // HTTP lets any range be answered with the whole.
      return this.mayBeCopied ? fromCopy() : { ...answer, ...(await this.relay(0, size, client)) };
    }
  }

  private async relay(first: number, size: number, client: Client): Promise<Pick<Answer, "body" | "size">> {
    client.willWait();
    const body = await this.readers.relays.pass(this.remote, client, (signal) =>
      start(new OriginPart(this.remote, first, size, signal), true),
    );
    return { body, size };
  }
}

import { ProxyError } from "../../../errors.ts";
import { discard } from "../../../fetching.ts";
import { isAbsent, originFailed } from "../../../sources/origin.ts";
import { OriginBody } from "../../remote/origin-body.ts";
import type { Arriving } from "../../remote/relay-start.ts";
import { isSameVersion, MOST_SPOOLED_BYTES, type RemoteVersion, spanOf } from "./file-record.ts";

/** The origin would send this part only with all that comes before it. */
export class RangeIgnored extends ProxyError {
  constructor() {
    super("origin_failed", `The origin takes no ranges, which a file of more than ${MOST_SPOOLED_BYTES} bytes needs`);
  }
}

/** Some bytes of one version of a remote file. They take one request, or more where the origin caps its ranges. */
export class OriginPart implements Arriving {
  readonly limit = Infinity;
  received = 0;
  private answer?: { body: OriginBody; first: number; isWhole: boolean; receivedBefore: number };
  private cancelled = false;

  constructor(
    private readonly file: RemoteVersion,
    private readonly first: number,
    readonly length: number,
    private readonly signal: AbortSignal,
  ) {}

  /** The next piece, or nothing at the end. */
  async next(): Promise<Uint8Array | undefined> {
    try {
      return await this.read();
    } catch (error) {
      this.cancel();
      throw error;
    }
  }

  cancel(): void {
    this.cancelled = true;
    this.answer?.body.cancel();
  }

  private async read(): Promise<Uint8Array | undefined> {
    while (!this.cancelled) {
      this.answer ??= await this.open();
      const { body, first, isWhole, receivedBefore } = this.answer;
      const [wanted, at] = [this.first + this.received, first + body.received];
      const left = this.length - this.received;
      // An answer that ends with the part is read to its end, which keeps its connection and proves its length.
      const goesOn = isWhole && wanted < this.file.record.size;
      if (this.cancelled || (left === 0 && goesOn)) break;
      const piece = await body.next();
      if (this.cancelled) break;
      if (piece) {
        if (at + piece.length > this.file.record.size) throw this.file.changed();
        if (left === 0) break;
        const part = piece.subarray(Math.max(wanted - at, 0)).subarray(0, left);
        this.received += part.length;
        if (part.length > 0) return part;
      } else if (left === 0) break;
      else if (isWhole) throw this.file.changed();
      else if (this.received === receivedBefore) throw originFailed("sent another range than the one asked for");
      else this.answer = undefined;
    }
    this.cancel();
    return undefined;
  }

  private async open(): Promise<NonNullable<OriginPart["answer"]>> {
    const { source, name, record, changed } = this.file;
    const from = this.first + this.received;
    const needsNoRange = from === 0 && (this.length === record.size || !record.takesRanges);
    const range = needsNoRange ? undefined : `bytes=${from}-${this.first + this.length - 1}`;
    const reply = await source.open(name, { signal: this.signal, range }).catch((error: unknown) => {
      throw isAbsent(error) ? changed() : error;
    });
    const { response } = reply;
    const span = spanOf(response);
    const isWhole = response.status !== 206;
    const isSame = isSameVersion(record, reply);
    if (!isSame || !span || span.first > from || (isWhole && from > 0)) {
      discard(response);
      throw isSame ? new RangeIgnored() : changed();
    }
    return { body: new OriginBody(response, Infinity), first: span.first, isWhole, receivedBefore: this.received };
  }
}

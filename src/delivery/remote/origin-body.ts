import { ProxyError } from "../../errors.ts";
import { discard } from "../../fetching.ts";
import { originFailed } from "../../sources/origin.ts";
import { HEAD_BYTES } from "../../spec/detect-type.ts";

/** An origin's body, counted as it arrives: `fetch` inflates gzip, so Content-Length proves nothing. */
export class OriginBody {
  /** Known only where the origin declared it and did not compress. */
  readonly length?: number;
  received = 0;
  private readonly head: Uint8Array[] = [];
  private readonly reader?: ReadableStreamDefaultReader<Uint8Array>;

  constructor(
    response: Response,
    readonly limit: number,
    /** Sees the first bytes of a body that has more than those. What it throws comes from `next`. */
    private screen?: (head: Buffer) => void,
  ) {
    const declared = response.headers.get("Content-Length");
    this.length = declared && !isCompressed(response) ? Number(declared) : undefined;
    if ((this.length ?? 0) > limit) {
      discard(response);
      throw tooLarge(limit);
    }
    this.reader = response.body?.getReader() as ReadableStreamDefaultReader<Uint8Array> | undefined;
  }

  /** The next piece, or nothing at the end. */
  async next(): Promise<Uint8Array | undefined> {
    const piece = await this.reader?.read().then(
      ({ value }) => value,
      () => Promise.reject(originFailed("broke off its answer")),
    );
    this.received += piece?.length ?? 0;
    if (this.received > this.limit) {
      this.cancel();
      throw tooLarge(this.limit);
    }
    if (!piece && this.received < (this.length ?? 0)) throw originFailed("broke off its answer");
    if (piece && this.screen) this.gather(piece);
    return piece;
  }

  cancel(): void {
    this.reader?.cancel().catch(() => {});
  }

  private gather(piece: Uint8Array): void {
    this.head.push(piece);
    if (this.received < HEAD_BYTES) return;
    this.screen?.(Buffer.concat(this.head.splice(0), HEAD_BYTES));
    this.screen = undefined;
  }
}

export function isCompressed({ headers }: Response): boolean {
  return (headers.get("Content-Encoding") ?? "identity") !== "identity";
}

export function tooLarge(limit: number): ProxyError {
  return new ProxyError("origin_too_large", `The origin sent more than the ${limit} bytes allowed`);
}

import { damaged, ProxyError } from "../../errors.ts";
import { HEAD_BYTES, typeVerdict } from "../../spec/detect-type.ts";
import type { Codings } from "../job.ts";
import type { OriginBody } from "./origin-body.ts";

/**
 * Once headers are sent, a fault can only break the connection. So a body that may yet turn out small is held back
 * briefly: if it ends in that time it gets a length, and if it fails, a status.
 */
const HOLD_MS = 250;
const HOLD_BYTES = 1024 * 1024;
/** With no declared length, only the bytes themselves show that a body is too large. Worth it for a limit this low. */
const HOLD_UNDECLARED_BYTES = 6 * 1024 * 1024;

/** A body whose start has been read. */
export interface Started {
  body: Pick<OriginBody, "length" | "next" | "cancel">;
  head: Buffer;
  /** The read that was under way when holding stopped; none if the body has ended. */
  upcoming?: Promise<Uint8Array | undefined>;
}

export type Arriving = Pick<OriginBody, "length" | "limit" | "received" | "next" | "cancel">;

function bytesToHold({ length, limit }: Arriving): number {
  if (length !== undefined) return length <= HOLD_BYTES ? HOLD_BYTES : HEAD_BYTES;
  return limit <= HOLD_UNDECLARED_BYTES ? HOLD_UNDECLARED_BYTES : HOLD_BYTES;
}

function settlesType(head: Buffer): boolean {
  const verdict = typeVerdict(head);
  // A short start may yet turn out to be an image, and that of a TIFF to be a camera's raw file.
  const isEarly = head.length < HEAD_BYTES && (verdict === "other" || verdict === "tiff");
  return verdict !== "unsettled" && !isEarly;
}

export async function start(body: Arriving, typeKnown = false): Promise<Started> {
  const holdBytes = bytesToHold(body);
  const pieces: Uint8Array[] = [];
  const { promise: late, resolve } = Promise.withResolvers<"late">();
  const timer = setTimeout(resolve, HOLD_MS, "late");
  let nextLook = 0;
  try {
    for (;;) {
      const upcoming = body.next();
      // Whoever reads on sees its failure; a body that is dropped has nobody to tell.
      upcoming.catch(() => {});
      if (!typeKnown && body.received >= nextLook) {
        typeKnown = settlesType(Buffer.concat(pieces));
        // A long preamble is not searched again for each piece.
        nextLook = body.received < HEAD_BYTES ? 0 : body.received * 2;
      }
      const mayStop = typeKnown && pieces.length > 0;
      const enough = mayStop && body.received > holdBytes;
      const piece = enough ? "late" : await (mayStop ? Promise.race([late, upcoming]) : upcoming);
      if (piece === "late") return { body, head: Buffer.concat(pieces), upcoming };
      if (!piece) return { body, head: Buffer.concat(pieces) };
      pieces.push(piece);
    }
  } finally {
    clearTimeout(timer);
  }
}

/** The same body in another content coding, made as it is read. */
export async function recoded(
  { body, head, upcoming }: Started,
  coding: Codings,
  mostInflated: number,
): Promise<Started> {
  async function* fromOrigin(): AsyncGenerator<Uint8Array> {
    yield head;
    for (let piece = await upcoming; piece; piece = await body.next()) yield piece;
  }
  const { recodedPieces } = await import("../codings/zlib.ts");
  const pieces = recodedPieces(fromOrigin(), coding, mostInflated);
  const next = async (): Promise<Buffer | undefined> => (await pieces.next()).value;
  const cancel = (): void => {
    body.cancel();
    pieces.return(undefined).catch(() => {});
  };
  try {
    return { body: { next, cancel }, head: (await next()) ?? Buffer.alloc(0) };
  } catch (error) {
    cancel();
    throw error instanceof ProxyError ? error : damaged("its gzip data cannot be inflated");
  }
}

import { ProxyError } from "../../../errors.ts";
import { numberBytes } from "../containers/cursor.ts";

/** A new file, in order: views of the old one wherever that is unchanged, and new bytes between them. */
export type Pieces = Buffer[];

export function lengthOf(pieces: Pieces): number {
  return pieces.reduce((sum, { length }) => sum + length, 0);
}

export function latin1(text: string): Buffer {
  return Buffer.from(text, "latin1");
}

/** An ISO base media box. */
export function box(name: string, content: Pieces): Pieces {
  return [numberBytes([8 + lengthOf(content)], 4), latin1(name), ...content];
}

/** For a sound file in which we cannot tell the picture from the tags. */
export function unstrippable(kind: string): ProxyError {
  return new ProxyError("unsupported_format", `${kind} is not supported`);
}

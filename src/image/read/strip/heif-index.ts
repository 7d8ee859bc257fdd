import { partOf } from "../containers/cursor.ts";
import { box, type Pieces } from "./pieces.ts";

export type OffsetOf = (part: Buffer) => number;

/** A box that points at coded pictures elsewhere in its file. */
export interface Index {
  /** What it points at, as views of the file. */
  parts: Buffer[];
  write(offsetOf: OffsetOf): Pieces;
}

export function handlerType(handler: Buffer): string {
  return partOf(handler, 8, 4).toString("latin1");
}

/** An `hdlr` box without its name, which is free text. */
export function namelessHandler(handler: Buffer): Pieces {
  return box("hdlr", [Buffer.alloc(8), partOf(handler, 8, 4), Buffer.alloc(13)]);
}

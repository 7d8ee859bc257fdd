import type { MediaType } from "../spec/media-types.ts";

/** One version of a file that a program is to read. */
export interface MediaInput {
  type: MediaType;
  size: number;
  place: LocalPlace | RemotePlace;
}

export interface LocalPlace {
  /** With every link resolved. Its name is a visitor's text, so it never goes on a command line. */
  path: string;
}

export interface RemotePlace {
  /** At least one byte from `offset` on, and as many as came with it. What it throws is the request's answer. */
  readFrom(offset: number, signal: AbortSignal): Promise<Uint8Array>;
}

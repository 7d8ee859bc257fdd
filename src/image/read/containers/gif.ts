import { checkPartCount } from "./parts.ts";

export const EXTENSION = 0x21;
const FRAME = 0x2c;

export interface Gif {
  /** The screen and its palette. */
  head: Buffer;
  /** Frames and extensions. */
  blocks: Buffer[];
  /** The file ends inside a block. */
  cutShort: boolean;
}

export function parseGif(file: Buffer): Gif {
  let at = 13 + paletteBytes(file[10]);
  const head = file.subarray(0, at);
  const blocks: Buffer[] = [];
  while (file[at] === EXTENSION || file[at] === FRAME) {
    const start = at;
    at += file[at] === EXTENSION ? 2 : 11 + paletteBytes(file[at + 9]);
    for (let length = file[at]; length; length = file[at]) at += 1 + length;
    checkPartCount(blocks.push(file.subarray(start, ++at)));
  }
  return { head, blocks, cutShort: at > file.length };
}

/** libvips would take the frames before the cut for the whole animation. */
export function isGifCutShort(file: Buffer): boolean {
  return parseGif(file).cutShort;
}

function paletteBytes(flags = 0): number {
  return flags & 0x80 ? 3 * 2 ** ((flags & 7) + 1) : 0;
}

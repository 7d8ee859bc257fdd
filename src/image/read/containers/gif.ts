const EXTENSION = 0x21;
const FRAME = 0x2c;

/** Whether the file ends inside a block. libvips would take the frames before that for the whole animation. */
export function isGifCutShort(file: Buffer): boolean {
  let at = 13 + paletteBytes(file[10]);
  while (file[at] === EXTENSION || file[at] === FRAME) {
    at += file[at] === EXTENSION ? 2 : 11 + paletteBytes(file[at + 9]);
    for (let length = file[at]; length; length = file[at]) at += 1 + length;
    at++;
  }
  return at > file.length;
}

function paletteBytes(flags = 0): number {
  return flags & 0x80 ? 3 * 2 ** ((flags & 7) + 1) : 0;
}

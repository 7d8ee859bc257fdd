import { SourceChanged } from "../../sources/source.ts";

/** A stretch of the file, with the checksum that it had. */
interface Stretch {
  start: number;
  length: number;
  checksum: number;
}

const STRETCH_BYTES = 256 * 1024;
/** A shorter piece is not worth a read of its own. */
const SHORTEST_STRETCH = 4096;
const PART_OVERHEAD_BYTES = 100;

/** How to make a new file from stretches of an old one and a few new bytes, without holding either in memory. */
export class Excerpt {
  readonly size: number = 0;
  /** The memory that this takes. */
  readonly weight: number = 0;
  private readonly parts: (Stretch | Buffer)[] = [];

  /** Those of `pieces` that are views of `file` are remembered by their place. */
  constructor(file: Buffer, pieces: Buffer[]) {
    let loose: Buffer[] = [];
    const keepLoose = (): void => {
      if (loose.length > 0) this.parts.push(Buffer.concat(loose));
      loose = [];
    };
    for (const piece of joined(pieces)) {
      this.size += piece.length;
      if (piece.buffer !== file.buffer || piece.length < SHORTEST_STRETCH) {
        this.weight += piece.length;
        loose.push(piece);
        continue;
      }
      keepLoose();
      for (let at = 0; at < piece.length; at += STRETCH_BYTES) {
        const bytes = piece.subarray(at, at + STRETCH_BYTES);
        const start = bytes.byteOffset - file.byteOffset;
        this.parts.push({ start, length: bytes.length, checksum: Bun.hash.crc32(bytes) });
      }
    }
    keepLoose();
    this.weight += PART_OVERHEAD_BYTES * this.parts.length;
  }

  /** Throws `SourceChanged` rather than give a byte of a file that has taken the old one's place. */
  async *read(file: Blob, first: number, last: number): AsyncGenerator<Uint8Array<ArrayBuffer>> {
    let end = 0;
    for (const part of this.parts) {
      const start = end;
      end += part.length;
      if (start > last) return;
      if (end <= first) continue;
      const bytes = "checksum" in part ? await readStretch(file, part) : (part as Uint8Array<ArrayBuffer>);
      yield bytes.subarray(Math.max(first - start, 0), last + 1 - start);
    }
  }
}

/** Makes one view of those that lie side by side. */
function joined(pieces: Buffer[]): Buffer[] {
  const views: Buffer[] = [];
  for (const piece of pieces) {
    const last = views.at(-1);
    if (last?.buffer === piece.buffer && last.byteOffset + last.length === piece.byteOffset) {
      views[views.length - 1] = Buffer.from(last.buffer, last.byteOffset, last.length + piece.length);
    } else if (piece.length > 0) views.push(piece);
  }
  return views;
}

async function readStretch(file: Blob, { start, length, checksum }: Stretch): Promise<Uint8Array<ArrayBuffer>> {
  const bytes = await file
    .slice(start, start + length)
    .bytes()
    .catch(() => undefined);
  if (bytes?.length !== length || Bun.hash.crc32(bytes) !== checksum) throw new SourceChanged();
  return bytes;
}

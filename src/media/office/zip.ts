import { crc32, createInflateRaw } from "node:zlib";
import { incomplete, locked } from "./findings.ts";

export interface ZipEntry {
  name: string;
  /** As the archive states it. */
  size: number;
  checksum: number;
  isDeflated: boolean;
  packed: Buffer;
}

const END = "PK\x05\x06";
const [END_64, LISTED, LOCAL] = [0x06064b50, 0x02014b50, 0x04034b50];
const IN_64_BITS = 0xffffffff;
const ENCRYPTED = 1;
const PIECE_BYTES = 256 * 1024;

/** The archive's list of files. It throws a RangeError where a number points outside the file. */
export function zipEntries(file: Buffer): ZipEntry[] {
  const end = file.lastIndexOf(END);
  if (end < 0) throw incomplete();
  let at = file.readUInt32LE(end + 16);
  if (at === IN_64_BITS) {
    const end64 = Number(file.readBigUInt64LE(end - 12));
    if (file.readUInt32LE(end64) !== END_64) throw incomplete();
    at = Number(file.readBigUInt64LE(end64 + 48));
  }
  const entries: ZipEntry[] = [];
  while (file.readUInt32LE(at) === LISTED) {
    entries.push(entryAt(file, at));
    at += 46 + file.readUInt16LE(at + 28) + file.readUInt16LE(at + 30) + file.readUInt16LE(at + 32);
  }
  return entries;
}

function entryAt(file: Buffer, at: number): ZipEntry {
  if (file.readUInt16LE(at + 8) & ENCRYPTED) throw locked();
  const nameEnd = at + 46 + file.readUInt16LE(at + 28);
  const wide = wideNumbers(file.subarray(nameEnd, nameEnd + file.readUInt16LE(at + 30)));
  const [size = 0, packedSize = 0, header = 0] = [24, 20, 42]
    .map((field) => file.readUInt32LE(at + field))
    .map((value) => (value === IN_64_BITS ? (wide.shift() ?? value) : value));
  if (file.readUInt32LE(header) !== LOCAL) throw incomplete();
  const start = header + 30 + file.readUInt16LE(header + 26) + file.readUInt16LE(header + 28);
  return {
    name: file.toString("utf8", at + 46, nameEnd).replaceAll("\\", "/"),
    size,
    checksum: file.readUInt32LE(at + 16),
    isDeflated: file.readUInt16LE(at + 10) !== 0,
    packed: file.subarray(start, start + packedSize),
  };
}

function wideNumbers(extras: Buffer): number[] {
  for (let at = 0; at + 4 <= extras.length; at += 4 + extras.readUInt16LE(at + 2)) {
    if (extras.readUInt16LE(at) !== 1) continue;
    const length = Math.min(extras.readUInt16LE(at + 2) >> 3, 3);
    return Array.from({ length }, (_, index) => Number(extras.readBigUInt64LE(at + 4 + 8 * index)));
  }
  return [];
}

/** Never more than the stated size. It throws unless size and checksum turn out true. */
export async function* unpacked(entry: ZipEntry): AsyncGenerator<Buffer> {
  const { packed, isDeflated } = entry;
  const pieces = isDeflated && packed.length > 0 ? createInflateRaw({ chunkSize: PIECE_BYTES }).end(packed) : [packed];
  let [size, checksum] = [0, 0];
  try {
    for await (const piece of pieces) {
      size += piece.length;
      if (size > entry.size) break;
      checksum = crc32(piece, checksum);
      yield piece;
    }
  } catch {
    throw incomplete();
  }
  if (size !== entry.size || checksum !== entry.checksum) throw incomplete();
}

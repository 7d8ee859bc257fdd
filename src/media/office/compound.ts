// Microsoft's compound file: a small file system, as [MS-CFB] describes it.
import { incomplete } from "./findings.ts";

const LAST_REAL_SECTOR = 0xfffffffa;
const TABLE_SECTORS_IN_HEADER = 109;
const ENTRY_BYTES = 128;
const STREAM = 2;
const SMALL_STREAM_BYTES = 4096;
const SMALL_SECTOR_BYTES = 64;

/** Sectors, and the table that gives the one after each. */
interface Volume {
  bytes: Buffer;
  sectorBytes: number;
  table: Buffer;
}

/**
 * The streams at the top of the file, by their names in lower case. Reading one that is cut short throws.
 * A number that points outside the file may be a RangeError.
 */
export function compoundStreams(file: Buffer): Map<string, () => Buffer> {
  const volume = volumeOf(file);
  const directory = read(volume, file.readUInt32LE(48));
  const contentsOf = (from: Volume, entry: Buffer): Buffer =>
    read(from, entry.readUInt32LE(116), entry.readUInt32LE(120));
  const smallVolume = (): Volume => ({
    bytes: contentsOf(volume, directory),
    sectorBytes: SMALL_SECTOR_BYTES,
    table: read(volume, file.readUInt32LE(60)),
  });

  const streams = new Map<string, () => Buffer>();
  const siblings = new Set([directory.readUInt32LE(76)]);
  for (const number of siblings) {
    if (number > LAST_REAL_SECTOR) continue;
    const entry = directory.subarray(number * ENTRY_BYTES, (number + 1) * ENTRY_BYTES);
    siblings.add(entry.readUInt32LE(68)).add(entry.readUInt32LE(72));
    if (entry[66] !== STREAM) continue;
    const [name = ""] = entry.toString("utf16le", 0, 64).toLowerCase().split("\0");
    streams.set(name, () => contentsOf(entry.readUInt32LE(120) < SMALL_STREAM_BYTES ? smallVolume() : volume, entry));
  }
  return streams;
}

function volumeOf(file: Buffer): Volume {
  const sectorBytes = 2 ** file.readUInt16LE(30);
  const count = file.readUInt32LE(44);
  if (![512, 4096].includes(sectorBytes) || count * sectorBytes > file.length) throw incomplete();
  const bytes = file.subarray(sectorBytes);
  const sector = (number: number): Buffer => bytes.subarray(number * sectorBytes, (number + 1) * sectorBytes);
  const numbers = (list: Buffer, length: number): number[] =>
    Array.from({ length }, (_, index) => list.readUInt32LE(4 * index));

  const places = numbers(file.subarray(76), TABLE_SECTORS_IN_HEADER);
  for (let more = file.readUInt32LE(68); places.length < count; more = places.pop() as number) {
    places.push(...numbers(sector(more), sectorBytes / 4));
  }
  return { bytes, sectorBytes, table: Buffer.concat(places.slice(0, count).map(sector)) };
}

function read({ bytes, sectorBytes, table }: Volume, first: number, size?: number): Buffer {
  const pieces: Buffer[] = [];
  for (let at = first; at <= LAST_REAL_SECTOR && pieces.length * sectorBytes < (size ?? Infinity); ) {
    // It lies past the end, or the chain is a circle.
    if (Math.max(at, pieces.length) * sectorBytes >= bytes.length) throw incomplete();
    pieces.push(bytes.subarray(at * sectorBytes, (at + 1) * sectorBytes));
    at = table.readUInt32LE(4 * at);
  }
  const whole = Buffer.concat(pieces);
  if (whole.length < (size ?? 0)) throw incomplete();
  return whole.subarray(0, size);
}

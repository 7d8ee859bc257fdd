/** Whether a font has a glyph for a code point. */
export type Coverage = (letter: number) => boolean;

type ReadAt = (offset: number, length: number) => Buffer;

const MOST_TABLE_BYTES = 4 * 1024 * 1024;
const OUTLINE_TABLES = ["glyf", "CFF "];

/** From the `cmap` table of a TrueType or OpenType font, or of a collection's first. It throws on any other file. */
export function coverageOf(read: ReadAt): Coverage {
  const start = read(0, 16);
  const directory = start.toString("latin1", 0, 4) === "ttcf" ? start.readUInt32BE(12) : 0;
  const records = read(directory + 12, 16 * read(directory + 4, 2).readUInt16BE());
  const tables = new Map<string, Buffer>();
  for (let at = 0; at < records.length; at += 16) {
    tables.set(records.toString("latin1", at, at + 4), records.subarray(at + 8, at + 16));
  }
  const place = tables.get("cmap");
  if (!place || !OUTLINE_TABLES.some((name) => tables.has(name))) throw new Error("the font has no outlines");
  const ranges = rangesOf(read(place.readUInt32BE(0), Math.min(place.readUInt32BE(4), MOST_TABLE_BYTES)));
  return (letter) => {
    let [low, high] = [0, ranges.length / 2];
    while (low < high) {
      const middle = (low + high) >> 1;
      if ((ranges[2 * middle + 1] ?? 0) < letter) low = middle + 1;
      else high = middle;
    }
    return (ranges[2 * low] ?? Infinity) <= letter;
  };
}

/** The first and last code point of each run, in order. */
function rangesOf(cmap: Buffer): Uint32Array {
  const subtables = new Map<number, Buffer>();
  for (let index = 0; index < cmap.readUInt16BE(2); index++) {
    const at = 4 + 8 * index;
    const [platform, encoding] = [cmap.readUInt16BE(at), cmap.readUInt16BE(at + 2)];
    const subtable = cmap.subarray(cmap.readUInt32BE(at + 4));
    const isUnicode = platform === 0 || (platform === 3 && encoding > 0);
    if (isUnicode) subtables.set(subtable.readUInt16BE(), subtable);
  }
  const groups = subtables.get(12);
  if (groups) {
    const length = 2 * Math.min(groups.readUInt32BE(12), groups.length);
    return Uint32Array.from({ length }, (_, at) => groups.readUInt32BE(16 + 12 * (at >> 1) + 4 * (at % 2)));
  }
  const segments = subtables.get(4);
  if (!segments) throw new Error("the font has no Unicode table");
  const length = segments.readUInt16BE(6);
  return Uint32Array.from({ length }, (_, at) => segments.readUInt16BE(at % 2 ? 13 + at : 16 + length + at));
}

import { boxesIn, boxNamed } from "./boxes.ts";

export function isSequence(file: Buffer): boolean {
  return boxNamed(file, "moov") !== undefined;
}

/** An animated AVIF usually holds its first frame as a still too. This hides the track so that libvips reads that. */
export function stillOfSequence(file: Buffer): Buffer | undefined {
  if (!boxNamed(file, "meta")) return undefined;
  const copy = Buffer.from(file);
  const brands = boxNamed(copy, "ftyp");
  brands?.write(brands.toString("latin1").replace(/avis|msf1/g, "avif"), "latin1");
  const track = boxNamed(copy, "moov");
  if (track) copy.write("free", track.byteOffset - copy.byteOffset - 4, "latin1");
  return copy;
}

/** The ITU-T H.273 colour codes of the main picture. Gain maps and thumbnails have their own. */
export function colourCodes(file: Buffer): { primaries: number; transfer: number } | undefined {
  const meta = boxNamed(file, "meta")?.subarray(4);
  const primary = boxNamed(meta, "pitm");
  const items = boxNamed(meta, "iprp");
  const properties = boxNamed(items, "ipco");
  const links = boxNamed(items, "ipma");
  if (!primary || !properties || !links) return undefined;

  const all = boxesIn(properties);
  const colour = propertiesOf(primary.readUIntBE(4, primary[0] ? 4 : 2), links)
    .map((index) => all[index - 1])
    .find((box) => box?.name === "colr" && box.data.toString("latin1", 0, 4) === "nclx");
  return colour && { primaries: colour.data.readUInt16BE(4), transfer: colour.data.readUInt16BE(6) };
}

function propertiesOf(item: number, links: Buffer): number[] {
  const idBytes = links[0] ? 4 : 2;
  const indexBytes = (links[3] ?? 0) & 1 ? 2 : 1;
  const indexMask = indexBytes === 2 ? 0x7fff : 0x7f;
  for (let at = 8; at + idBytes < links.length; ) {
    const count = links.readUInt8(at + idBytes);
    const first = at + idBytes + 1;
    if (links.readUIntBE(at, idBytes) === item) {
      return Array.from({ length: count }, (_, n) => links.readUIntBE(first + n * indexBytes, indexBytes) & indexMask);
    }
    at = first + count * indexBytes;
  }
  return [];
}

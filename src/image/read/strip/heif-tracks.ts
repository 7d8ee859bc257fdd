import { damaged } from "../../../errors.ts";
import { boxesIn, boxNamed } from "../containers/boxes.ts";
import { numberBytes, partOf } from "../containers/cursor.ts";
import { fullBox } from "../containers/heif-items.ts";
import { checkPartCount } from "../containers/parts.ts";
import { handlerType, type Index, namelessHandler, type OffsetOf } from "./heif-index.ts";
import { box, latin1, type Pieces } from "./pieces.ts";

const PICTURE_HANDLERS = ["pict", "vide", "auxv"];
/** What is kept of the boxes that hold others. */
const KEPT_INSIDE: Record<string, string[]> = {
  trak: ["tkhd", "tref", "edts", "mdia"],
  tref: ["auxl", "prem"],
  edts: ["elst"],
  mdia: ["mdhd", "hdlr", "minf"],
  minf: ["vmhd", "dinf", "stbl"],
  stbl: ["stsd", "stts", "ctts", "cslg", "stsc", "stsz", "stss", "sdtp", "sgpd", "sbgp", "stco", "co64"],
};
const DATED_BOXES = ["mvhd", "tkhd", "mdhd"];
const MOST_TRACKS = 16;

/** The `moov` box of an animation with only its picture tracks, and without their dates, names and user data. */
export function tracksOf(movie: Buffer, file: Buffer): Index {
  const header = inside(movie, "mvhd");
  const pictures = boxesIn(movie).filter(({ name, data }) => name === "trak" && isPictureTrack(data));
  if (pictures.length > MOST_TRACKS) throw damaged("it has too many tracks");
  const tracks = pictures.map(({ data }) => ({ data, chunks: chunksOf(inside(data, "mdia", "minf", "stbl"), file) }));
  return {
    parts: tracks.flatMap(({ chunks }) => chunks),
    write: (offsetOf: OffsetOf) =>
      box("moov", [
        ...rewritten("mvhd", header, []),
        ...tracks.flatMap(({ data, chunks }) => rewritten("trak", data, chunks.map(offsetOf))),
      ]),
  };
}

function isPictureTrack(track: Buffer): boolean {
  const isThumbnail = boxNamed(boxNamed(track, "tref"), "thmb") !== undefined;
  return !isThumbnail && PICTURE_HANDLERS.includes(handlerType(inside(track, "mdia", "hdlr")));
}

function rewritten(name: string, data: Buffer, offsets: number[]): Pieces {
  const keptInside = KEPT_INSIDE[name];
  if (keptInside) {
    const kept = boxesIn(data).filter((child) => keptInside.includes(child.name));
    if (kept.length > 2 * keptInside.length) throw damaged("a track repeats its boxes");
    const content = kept.flatMap((child) => rewritten(child.name, child.data, offsets));
    return content.length > 0 ? box(name, content) : [];
  }
  if (name === "hdlr") return namelessHandler(data);
  if (name === "dinf") {
    const inThisFile = box("url ", [latin1("\0\0\0\x01")]);
    return box(name, box("dref", [numberBytes([0, 1], 4), ...inThisFile]));
  }
  if (name === "stco" || name === "co64") return box("stco", [numberBytes([0, offsets.length, ...offsets], 4)]);
  if (!DATED_BOXES.includes(name)) return box(name, [data]);
  const dateBytes = data[0] ? 16 : 8;
  return box(name, [partOf(data, 0, 4), Buffer.alloc(dateBytes), data.subarray(4 + dateBytes)]);
}

/** The runs of frames that a sample table points at. */
function chunksOf(table: Buffer, file: Buffer): Buffer[] {
  const wide = boxNamed(table, "co64");
  const places = fullBox(wide ?? inside(table, "stco")).cursor;
  const starts = places.numbers(places.number(4), wide ? 8 : 4);
  const sizes = fullBox(inside(table, "stsz")).cursor;
  const commonSize = sizes.number(4);
  let framesLeft = sizes.number(4);
  checkPartCount(framesLeft);

  const runs = fullBox(inside(table, "stsc")).cursor;
  const runCount = runs.number(4);
  checkPartCount(runCount);
  const framesFromChunk = new Map(Array.from({ length: runCount }, () => runs.numbers(3, 4) as [number, number]));
  let frames = 0;
  return starts.map((start, index) => {
    frames = framesFromChunk.get(index + 1) ?? frames;
    framesLeft -= frames;
    if (framesLeft < 0) throw damaged("a track's tables do not agree");
    const length = commonSize * frames || sizes.numbers(frames, 4).reduce((sum, size) => sum + size, 0);
    return partOf(file, start, length);
  });
}

function inside(bytes: Buffer, ...path: string[]): Buffer {
  const found = path.reduce<Buffer | undefined>((outer, name) => boxNamed(outer, name), bytes);
  if (!found) throw damaged(`it has no ${path.at(-1)} box`);
  return found;
}

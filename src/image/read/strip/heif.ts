import { cutShort, damaged } from "../../../errors.ts";
import { boxesIn, boxNamed } from "../containers/boxes.ts";
import { isHeifCutShort } from "../containers/heif.ts";
import { stillsOf } from "./heif-stills.ts";
import { tracksOf } from "./heif-tracks.ts";
import { Packing } from "./packing.ts";
import { box, lengthOf, type Pieces, unstrippable } from "./pieces.ts";

const BOX_HEADER_BYTES = 8;

/** AVIF and HEIC. The file is built anew around the data that its pictures point to, so nothing else can be in it. */
export function heifPieces(file: Buffer): Pieces {
  const boxes = boxesIn(file);
  if (isHeifCutShort(file) || boxes.some((each) => each.name === "moov" && each.cutShort)) throw cutShort();
  if (boxes.some(({ name }) => name === "moof")) throw unstrippable("An animation in fragments");
  const [brands, meta, movie] = ["ftyp", "meta", "moov"].map((name) => boxNamed(file, name));
  const indexes = [meta && stillsOf(meta.subarray(4), file), movie && tracksOf(movie, file)].flatMap(
    (index) => index ?? [],
  );
  const parts = indexes.flatMap((index) => index.parts);
  if (!brands || parts.length === 0) throw damaged("it has no picture");

  const data = new Packing(file, parts);
  const headWithDataAt = (start: number): Pieces => [
    ...box("ftyp", [brands]),
    ...indexes.flatMap((index) => index.write((part) => start + data.offsetOf(part))),
  ];
  // Offsets have fixed widths, so the head's length does not depend on them.
  return [...headWithDataAt(lengthOf(headWithDataAt(0)) + BOX_HEADER_BYTES), ...box("mdat", data.pieces)];
}

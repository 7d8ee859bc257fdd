import { cutShort, damaged } from "../../../errors.ts";
import { boxesIn } from "../containers/boxes.ts";
import { box, type Pieces } from "./pieces.ts";

const OPENING_BOXES = ["JXL ", "ftyp"];
/** The level, the picture whole or in parts, its index of frames and its gain map. */
const KEPT_BOXES = ["jxll", "jxlc", "jxlp", "jxli", "jhgm"];

/** The orientation and the profile are in the codestream, and a bare codestream has no place for tags. */
export function jxlPieces(file: Buffer): Pieces {
  if (file[0] === 0xff) return [file];
  const kept = boxesIn(file).filter(({ name }, index) => name === OPENING_BOXES[index] || KEPT_BOXES.includes(name));
  if (kept.some((each) => each.cutShort)) throw cutShort();
  if (!kept.some(({ name }) => name === "jxlc" || name === "jxlp")) throw damaged("it has no picture");
  return kept.flatMap(({ name, data }) => box(name, [data]));
}

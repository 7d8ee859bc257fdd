import { cutShort } from "../../../errors.ts";
import { numberBytes } from "../containers/cursor.ts";
import { PICTURE_CHUNKS, pngChunks, SIGNATURE_BYTES } from "../containers/png.ts";
import { orientationOnly } from "./orientation.ts";
import { latin1, type Pieces, unstrippable } from "./pieces.ts";

const COLOUR_CHUNKS = ["iCCP", "cICP", "mDCV", "mDCv", "cLLI", "cLLi", "sBIT", "bKGD"];
const KEPT_CHUNKS = [...PICTURE_CHUNKS, ...COLOUR_CHUNKS, "pHYs", "acTL", "fcTL", "fdAT", "CgBI"];

export function pngPieces(file: Buffer): Pieces {
  const chunks = pngChunks(file);
  // A wrong length would hide the chunks behind it inside one that is kept.
  if (chunks.at(-1)?.name !== "IEND") throw cutShort();
  const kept = chunks.flatMap(({ name, whole, data }): Buffer | Pieces => {
    if (name === "IEND") return chunk(name, Buffer.alloc(0));
    if (KEPT_CHUNKS.includes(name)) return whole;
    if (/^[A-Z]/.test(name)) throw unstrippable("A PNG with a critical chunk that is unknown");
    const block = name === "eXIf" && orientationOnly(data);
    return block ? chunk(name, block) : [];
  });
  return [file.subarray(0, SIGNATURE_BYTES), ...kept];
}

function chunk(name: string, data: Buffer): Pieces {
  const checked = Buffer.concat([latin1(name), data]);
  return [numberBytes([data.length], 4), checked, numberBytes([Bun.hash.crc32(checked)], 4)];
}

import { cutShort } from "../../../errors.ts";
import { numberBytes, partOf } from "../containers/cursor.ts";
import { checkPartCount } from "../containers/parts.ts";
import { EXIF_FLAG, HEADER_BYTES, PICTURE_CHUNKS, riffChunks, XMP_FLAG } from "../containers/webp.ts";
import { orientationOnly } from "./orientation.ts";
import { latin1, lengthOf, type Pieces } from "./pieces.ts";

const FRAME_CHUNKS = ["ALPH", "VP8 ", "VP8L"];
const FRAME_HEADER_BYTES = 16;

export function webpPieces(file: Buffer): Pieces {
  const chunks = wholeChunks(partOf(file, HEADER_BYTES, file.readUInt32LE(4) - 4));
  const exif = chunks.find(({ name }) => name === "EXIF");
  const orientation = exif && orientationOnly(exif.data);
  let parts = chunks.length;
  const kept = chunks.flatMap(({ name, data }): Pieces => {
    if (name === "VP8X") {
      const flags = data.readUInt8(0) & ~(XMP_FLAG | (orientation ? 0 : EXIF_FLAG));
      return chunk(name, [Buffer.of(flags), partOf(data, 1, 9)]);
    }
    if (name !== "ANMF") return name === "ICCP" || PICTURE_CHUNKS.includes(name) ? chunk(name, [data]) : [];
    const inner = wholeChunks(data.subarray(FRAME_HEADER_BYTES));
    parts += inner.length;
    checkPartCount(parts);
    const picture = inner.flatMap((part) => (FRAME_CHUNKS.includes(part.name) ? chunk(part.name, [part.data]) : []));
    return chunk(name, [partOf(data, 0, FRAME_HEADER_BYTES), ...picture]);
  });
  return chunk("RIFF", [latin1("WEBP"), ...kept, ...(orientation ? chunk("EXIF", [orientation]) : [])]);
}

function wholeChunks(bytes: Buffer): ReturnType<typeof riffChunks> {
  const chunks = riffChunks(bytes);
  if (chunks.length === 0 || chunks.some((each) => each.cutShort)) throw cutShort();
  return chunks;
}

function chunk(name: string, content: Pieces): Pieces {
  const length = lengthOf(content);
  return [latin1(name), numberBytes([length], 4, true), ...content, Buffer.alloc(length % 2)];
}

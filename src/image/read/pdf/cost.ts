import type { Size } from "../../../spec/shapes.ts";
import { type Cost, costAt, MEGABYTE, memory, together } from "../../cost/cost.ts";
import type { PageReply } from "./messages.ts";

/** The thread, with pdfium's compiled code. */
const WORKER_BYTES = 60 * MEGABYTE;
/** Wasm memory never shrinks, so a Worker whose memory has grown past this is not kept. */
export const MOST_HEAP_KEPT = 96 * MEGABYTE;
/** Enough to parse about a hundred thousand shapes. */
const USUAL_HEAP = 48 * MEGABYTE;
/** What a page may have that did not fit in that. */
const INTRICATE_HEAP = 384 * MEGABYTE;
/** For what cannot be counted beforehand: masks, the pictures in patterns, and groups within groups. */
const UNFORESEEN_HEAP = 256 * MEGABYTE;

/** pdfium copies the streams that the page uses. They are seldom more than this, however long the file is. */
export function heapForOpening(file: Buffer): number {
  return USUAL_HEAP + Math.min(file.length, 32 * MEGABYTE);
}

export function costOfOpening(file: Buffer): Cost {
  return { bytes: WORKER_BYTES + heapForOpening(file), ms: 15 };
}

/** On top of opening. */
export function costOfDrawing(file: Buffer, { contents, heapBytes }: PageReply, size: Size): Cost {
  // The canvas, its copy, and a layer for what is see-through.
  const canvas = costAt({ bytesPerPixel: 10, msPerMegapixel: 20 }, size);
  if (!contents) return together(canvas, { bytes: INTRICATE_HEAP, ms: 5000 });
  const { objects, picturePixels, pictureBytes, decoderBytes } = contents;
  // A picture that is shown many times is decoded once, so their sum can be far too high.
  const pictures = Math.min(pictureBytes, UNFORESEEN_HEAP) + decoderBytes;
  const ms = objects / 50 + (25 * picturePixels) / 1e6;
  return together(canvas, { bytes: pictures, ms }, memory(Math.max(0, heapBytes - heapForOpening(file))));
}

/** Where drawing is stopped. */
export function heapForDrawing(file: Buffer, page: PageReply, size: Size): number {
  return heapForOpening(file) + costOfDrawing(file, page, size).bytes + (page.contents ? UNFORESEEN_HEAP : 0);
}

import { ProxyError } from "../../../errors.ts";
import type { OpenPage } from "./document.ts";
import type { Contents } from "./messages.ts";
import { areaOf, OBJECT_TYPES, type Visit, visitAnnotations, visitPage } from "./objects.ts";
import type { Pdfium } from "./pdfium.ts";

/** A few pixels that are stretched over a wide area are a fill, not a photo. */
const MOST_SQUARE_POINTS_A_PIXEL = 4;
/** A page may have thousands of smaller pictures. Their headers are not read. */
const LEAST_PIXELS_EXAMINED = 128 * 128;
const USUAL_BYTES_A_PIXEL = 3;
/** The decoder of JPEG 2000 holds four bytes a sample, and that of a progressive JPEG two. Others go row by row. */
const COPIES_TO_DECODE = { jpeg2000: 4, progressive: 2 };
const PROGRESSIVE_MARKER = Buffer.from([0xff, 0xc2]);
const BITS_A_PIXEL_AT = 4;

/** Counts what a parsed page holds, and refuses a picture that is past the limit before it is decoded. */
export function contentsOf(pdfium: Pdfium, open: OpenPage, maxPixels: number): Contents {
  const { width, height } = open.sheet.size;
  const counts = { objects: 0, picturePixels: 0, pictureBytes: 0, decoderBytes: 0, pictureShare: 0 };
  const warnings = new Set(open.warnings);
  const visit: Visit = (object, type, zoom) => {
    counts.objects++;
    if (type !== OBJECT_TYPES.image) return;
    const pixels = pixelsOf(pdfium, object, maxPixels);
    const filter = lastFilterOf(pdfium, object);
    const isJpeg2000 = filter === "JPXDecode";
    // pdfium would decode all of a JPEG 2000 to tell its depth.
    const isExamined = pixels >= LEAST_PIXELS_EXAMINED && !isJpeg2000;
    const bytes = pixels * (isExamined ? bytesAPixelOf(pdfium, object, open.page) : USUAL_BYTES_A_PIXEL);
    if (isExamined && bytes === 0) warnings.add("an image on the page is damaged, and was left out");
    counts.picturePixels += pixels;
    counts.pictureBytes += bytes;
    const isProgressive = isExamined && filter === "DCTDecode" && mayBeProgressive(pdfium, object);
    const copies = isJpeg2000 ? COPIES_TO_DECODE.jpeg2000 : isProgressive ? COPIES_TO_DECODE.progressive : 0;
    counts.decoderBytes = Math.max(counts.decoderBytes, copies * bytes);
    const area = Math.min(zoom * areaOf(pdfium, object), MOST_SQUARE_POINTS_A_PIXEL * pixels);
    counts.pictureShare += area / (width * height);
  };
  visitPage(pdfium, open.page, visit);
  visitAnnotations(pdfium, open.page, () => visit);
  return { ...counts, warnings: [...warnings] };
}

function pixelsOf(pdfium: Pdfium, picture: number, limit: number): number {
  if (!pdfium.c.FPDFImageObj_GetImagePixelSize(picture, pdfium.scratch, pdfium.scratch + 4)) return 0;
  const [width = 0, height = 0] = pdfium.integers(2);
  if (width * height <= limit) return width * height;
  throw new ProxyError("too_large", `An image on the page has ${width}x${height} pixels; the limit is ${limit} pixels`);
}

function lastFilterOf(pdfium: Pdfium, picture: number): string {
  const { c } = pdfium;
  const last = c.FPDFImageObj_GetImageFilterCount(picture) - 1;
  return pdfium.text("latin1", (to, room) => c.FPDFImageObj_GetImageFilter(picture, last, to, room));
}

function mayBeProgressive(pdfium: Pdfium, picture: number): boolean {
  const { c } = pdfium;
  const length = c.FPDFImageObj_GetImageDataRaw(picture, 0, 0);
  using held = new DisposableStack();
  const copy = held.adopt(c.malloc(length), c.free);
  if (!copy) return true;
  c.FPDFImageObj_GetImageDataRaw(picture, copy, length);
  return pdfium.bytes(copy, length).includes(PROGRESSIVE_MARKER);
}

/** 0 where its decoder cannot start. */
function bytesAPixelOf(pdfium: Pdfium, picture: number, page: number): number {
  if (!pdfium.c.FPDFImageObj_GetImageMetadata(picture, page, pdfium.scratch)) return 0;
  return (pdfium.integers(BITS_A_PIXEL_AT + 1)[BITS_A_PIXEL_AT] ?? 0) / 8;
}

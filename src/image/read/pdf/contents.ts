import { ProxyError } from "../../../errors.ts";
import type { OpenPage } from "./document.ts";
import type { Contents } from "./messages.ts";
import { areaOf, OBJECT_TYPES, type Visit, visitAnnotations, visitPage } from "./objects.ts";
import type { Pdfium } from "./pdfium.ts";

/** A few pixels that are stretched over a wide area are a fill, not a photo. */
const MOST_SQUARE_POINTS_A_PIXEL = 4;

/** Counts what a parsed page holds, and refuses a picture that is past the limit before it is decoded. */
export function contentsOf(pdfium: Pdfium, open: OpenPage, maxPixels: number): Contents {
  const { size } = open.sheet;
  const contents = { objects: 0, picturePixels: 0, largestPicturePixels: 0, pictureShare: 0, warnings: open.warnings };
  const visit: Visit = (object, type, zoom) => {
    contents.objects++;
    if (type !== OBJECT_TYPES.image) return;
    if (!pdfium.c.FPDFImageObj_GetImagePixelSize(object, pdfium.scratch, pdfium.scratch + 4)) return;
    const [width = 0, height = 0] = pdfium.integers(2);
    const pixels = width * height;
    if (pixels > maxPixels) {
      const message = `An image on the page has ${width}x${height} pixels; the limit is ${maxPixels} pixels`;
      throw new ProxyError("too_large", message);
    }
    contents.picturePixels += pixels;
    contents.largestPicturePixels = Math.max(contents.largestPicturePixels, pixels);
    const area = Math.min(zoom * areaOf(pdfium, object), MOST_SQUARE_POINTS_A_PIXEL * pixels);
    contents.pictureShare += area / (size.width * size.height);
  };
  visitPage(pdfium, open.page, visit);
  visitAnnotations(pdfium, open.page, () => visit);
  return contents;
}

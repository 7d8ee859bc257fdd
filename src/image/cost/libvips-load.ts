import { type Size, sameSize } from "../../spec/shapes.ts";
import type { Header } from "../header.ts";
import { type Cost, costAt, memory, together } from "./cost.ts";

/** The part of a decode request that its cost follows from. */
interface Wanted {
  region: Size;
  size: Size;
  frames: number;
}

/** libvips streams a source, but keeps up to this many of its rows while it shrinks. */
const MOST_ROWS_KEPT = 2000;
/** A low picture is held several times over, in the wider samples of each stage. */
const COPIES_OF_FEW_ROWS = 5;
const HDR_BYTES_PER_PIXEL = 16;

/** The bytes of one pixel of a frame. */
export function channelsOf({ samples }: Header): number {
  return samples?.hasAlpha === false ? 3 : 4;
}

/** The bytes of one pixel as the decoder gives it. */
export function loadedBytesOf({ samples, deep }: Header): number {
  return Math.max(samples?.channels ?? 4, 3) * (deep ? 2 : 1);
}

/** The size of a decoded frame. An animation's frames are stacked, and so are only made narrower. */
export function decodedSizeOf({ region, size, frames }: Wanted): Size {
  return frames > 1 ? { width: size.width, height: region.height } : size;
}

/** What libvips needs around any decoder to cut, shrink and turn, with the result. `loaded` is what the decoder gives. */
export function costAroundDecoder(header: Header, wanted: Wanted, loaded: Size = header): Cost {
  const turned = (header.orientation ?? 1) > 1;
  const storedAcross = (header.orientation ?? 1) > 4;
  const [width, height] = storedAcross ? [loaded.height, loaded.width] : [loaded.width, loaded.height];
  const rows = Math.min(MOST_ROWS_KEPT, COPIES_OF_FEW_ROWS * height * wanted.frames);
  // A turn cannot be streamed. It comes before a cut, but after a shrink.
  const turnedWhole = sameSize(wanted.region, header) ? wanted.size : loaded;
  const bytesPerPixel = channelsOf(header) + (header.hdr ? HDR_BYTES_PER_PIXEL : 0);
  return together(
    memory((width * rows + (turned ? turnedWhole.width * turnedWhole.height : 0)) * loadedBytesOf(header)),
    costAt({ bytesPerPixel, msPerMegapixel: header.hdr ? 200 : 8 }, decodedSizeOf(wanted), wanted.frames),
  );
}

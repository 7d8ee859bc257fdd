import type { Region, Size } from "../shapes.ts";
import type { Spec } from "../spec.ts";

/** A clockwise rotation by quarters, then mirrors. */
export type Orientation = Pick<Spec, "rotate" | "flip" | "flop">;

const EXIF_ORIENTATIONS: Record<number, Orientation> = {
  2: { flop: true },
  3: { rotate: 180 },
  4: { flip: true },
  5: { rotate: 90, flop: true },
  6: { rotate: 90 },
  7: { rotate: 90, flip: true },
  8: { rotate: 270 },
};

export function withinCircle(degrees = 0): number {
  return ((degrees % 360) + 360) % 360;
}

/** What takes the stored pixels to the upright picture. */
export function exifOrientation(tag = 1): Orientation {
  return EXIF_ORIENTATIONS[tag] ?? {};
}

/** Every orientation is a rotation and at most a mirror from left to right. */
function reduced({ rotate = 0, flip = false, flop = false }: Orientation): [degrees: number, mirrored: boolean] {
  return [withinCircle(rotate + (flip ? 180 : 0)), flip !== flop];
}

/** The one orientation that does the work of these in order. Each of the eight results has one spelling. */
export function combined(...orientations: Orientation[]): Required<Orientation> {
  let [degrees, mirrored] = [0, false];
  for (const [more, mirrors] of orientations.map(reduced)) {
    degrees = withinCircle(mirrored ? degrees - more : degrees + more);
    mirrored = mirrored !== mirrors;
  }
  const flip = mirrored && degrees >= 180;
  return { rotate: flip ? degrees - 180 : degrees, flip, flop: mirrored && !flip };
}

export function reversed(orientation: Orientation): Orientation {
  const [degrees, mirrored] = reduced(orientation);
  return mirrored ? combined(orientation) : { rotate: withinCircle(-degrees) };
}

/** Swaps the sides where the picture is on its side. It is its own inverse. */
export function orientedSize({ width, height }: Size, { rotate = 0 }: Orientation): Size {
  return rotate % 180 === 0 ? { width, height } : { width: height, height: width };
}

/** Where a region of a picture lies once the picture has this orientation. */
export function orientedRegion(region: Region, picture: Size, orientation: Orientation): Region {
  const [degrees, mirrored] = reduced(orientation);
  let { left, top, width, height } = region;
  let [across, down] = [picture.width, picture.height];
  for (let done = 0; done < degrees; done += 90) {
    [left, top, width, height, across, down] = [down - top - height, left, height, width, down, across];
  }
  return { left: mirrored ? across - left - width : left, top, width, height };
}

import type { Region, Size, Spec } from "./spec.ts";

/** A rotation, then mirrors. */
export type Turn = Pick<Spec, "rotate" | "flip" | "flop">;

const EXIF_TURNS: Record<number, Turn> = {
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
export function exifTurn(orientation = 1): Turn {
  return EXIF_TURNS[orientation] ?? {};
}

/** Every turn is a rotation and at most a mirror from left to right. */
function reduced({ rotate = 0, flip = false, flop = false }: Turn): [degrees: number, mirrored: boolean] {
  return [withinCircle(rotate + (flip ? 180 : 0)), flip !== flop];
}

/** One turn that does the work of these in order. Each of the eight results has one spelling. */
export function combined(...turns: Turn[]): Required<Turn> {
  let [degrees, mirrored] = [0, false];
  for (const [more, mirrors] of turns.map(reduced)) {
    degrees = withinCircle(mirrored ? degrees - more : degrees + more);
    mirrored = mirrored !== mirrors;
  }
  const flip = mirrored && degrees >= 180;
  return { rotate: flip ? degrees - 180 : degrees, flip, flop: mirrored && !flip };
}

export function reversed(turn: Turn): Turn {
  const [degrees, mirrored] = reduced(turn);
  return mirrored ? combined(turn) : { rotate: withinCircle(-degrees) };
}

/** Where a region of a picture lies once the picture is turned. */
export function turnedRegion(region: Region, picture: Size, turn: Turn): Region {
  const [degrees, mirrored] = reduced(turn);
  let { left, top, width, height } = region;
  let [across, down] = [picture.width, picture.height];
  for (let done = 0; done < degrees; done += 90) {
    [left, top, width, height, across, down] = [down - top - height, left, height, width, down, across];
  }
  return { left: mirrored ? across - left - width : left, top, width, height };
}

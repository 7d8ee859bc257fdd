import type { Placement } from "../fields.ts";
import { CENTRE, clamp, type Point, type Region, type Size } from "../shapes.ts";

/** Where a part lies in a whole. It never sticks out. */
export function placed(part: Size, whole: Size, placement: Placement, round: (pixels: number) => number): Region {
  const start = (axis: keyof Point, all: number, some: number): number =>
    round(clamp(wantedStart(axis, all, some, placement), 0, all - some));
  return { left: start("x", whole.width, part.width), top: start("y", whole.height, part.height), ...part };
}

function wantedStart(axis: keyof Point, all: number, some: number, { position, focus, offset }: Placement): number {
  if (focus) return focus[axis] * all - some / 2;
  const anchor = (typeof position === "object" ? position : CENTRE)[axis];
  const asked = offset?.[axis] ?? 0;
  const shift = Math.abs(asked) < 1 ? asked * all : asked;
  return anchor * (all - some) + (anchor === 1 ? -shift : shift);
}

import type { Strategy } from "../spec/fields.ts";
import type { Layout } from "../spec/geometry/layout.ts";
import { orientedSize } from "../spec/geometry/orientation.ts";
import { cutRegion } from "../spec/geometry/region.ts";
import { CENTRE, type Point, type Region, type Size, sameSize, scale } from "../spec/shapes.ts";
import type { Spec } from "../spec/spec.ts";
import type { Deadline } from "./deadline.ts";
import { open, type Pixels, resizeTo, TRANSPARENT, toPixels, vipsColour, WHITE } from "./pixels.ts";
import type { Sharp } from "./vips.ts";

const SEARCH_SIDE = 512;

/** Cuts off the plain border. An animation keeps whatever any of its frames uses. */
export async function trim(frames: Pixels[], rule: NonNullable<Spec["trim"]>, deadline: Deadline): Promise<Pixels[]> {
  if (frames.some(({ width, height }) => Math.min(width, height) < 3)) return frames;
  const background = rule.colour && vipsColour(rule.colour);
  const boxes: Region[] = [];
  for (const frame of frames) {
    if (isPlain(frame)) continue;
    // Line art skips a median filter that would lose thin lines, and that needs three pixels each way.
    const pipeline = open(frame).trim({ threshold: rule.threshold, background, lineArt: true });
    const { info } = await deadline.limit(pipeline).raw().toBuffer({ resolveWithObject: true });
    boxes.push({
      left: Math.abs(info.trimOffsetLeft ?? 0),
      top: Math.abs(info.trimOffsetTop ?? 0),
      width: info.width,
      height: info.height,
    });
  }
  if (boxes.length === 0) return frames;
  const left = Math.min(...boxes.map((box) => box.left));
  const top = Math.min(...boxes.map((box) => box.top));
  const width = Math.max(...boxes.map((box) => box.left + box.width)) - left;
  const height = Math.max(...boxes.map((box) => box.top + box.height)) - top;
  return regionOf(frames, { left, top, width, height });
}

/** Applies `cut` to decoded frames, for when it depends on what they show. */
export async function cutOut(frames: Pixels[], spec: Spec): Promise<Pixels[]> {
  const first = frames[0] as Pixels;
  const whole = { left: 0, top: 0, width: first.width, height: first.height };
  const strategy = spec.cut?.position;
  if (typeof strategy !== "string") return spec.cut ? regionOf(frames, cutRegion(whole, spec)) : frames;

  const ratio = Math.min(1, SEARCH_SIDE / Math.max(whole.width, whole.height));
  const scaled = scale(orientedSize(whole, spec), ratio);
  const part = scale(orientedSize(cutRegion(whole, spec), spec), ratio);
  // sharp searches along one axis only.
  const along = (output: Size): Promise<Point> =>
    findPosition(first, { scaled, crop: { left: 0, top: 0, ...output }, output }, spec, strategy);
  const { x } = await along({ ...scaled, width: part.width });
  const { y } = await along({ ...scaled, height: part.height });
  return regionOf(frames, cutRegion(whole, { ...spec, cut: { ...spec.cut, position: { x, y } } }));
}

async function regionOf(frames: Pixels[], region: Region): Promise<Pixels[]> {
  const parts: Pixels[] = [];
  for (const frame of frames) parts.push(await toPixels(open(frame).extract(region)));
  return parts;
}

function isPlain({ data, channels }: Pixels): boolean {
  return data.subarray(channels).equals(data.subarray(0, -channels));
}

/** Finds the position at which a crop keeps the most interesting part. */
export async function findPosition(frame: Pixels, plan: Layout, spec: Spec, strategy: Strategy): Promise<Point> {
  const { crop, scaled } = plan;
  if (!crop) return CENTRE;
  const ratio = Math.min(1, orientedSize(frame, spec).width / scaled.width);
  const [whole, part] = [scale(scaled, ratio), scale(crop, ratio)];
  const view = await toPixels(resizeTo(turn(open(frame), spec), whole));
  const { info } = await open(view)
    .resize(part.width, part.height, { fit: "cover", position: strategy })
    .raw()
    .toBuffer({ resolveWithObject: true });
  const share = (offset = 0, spare = 0): number => (spare > 0 ? Math.min(Math.abs(offset) / spare, 1) : 0.5);
  return {
    x: share(info.cropOffsetLeft, whole.width - part.width),
    y: share(info.cropOffsetTop, whole.height - part.height),
  };
}

/** Takes a frame of the region, at whatever scale it was decoded, to the planned size and crop. */
export function shape(frame: Pixels, { scaled, crop }: Layout, spec: Spec): Sharp | undefined {
  const atScale = sameSize(orientedSize(frame, spec), scaled);
  if (atScale && !crop && !spec.rotate && !spec.flip && !spec.flop) return undefined;
  const pipeline = resizeTo(turn(open(frame), spec), scaled, spec.kernel);
  return crop ? pipeline.extract(crop) : pipeline;
}

export function pad(frame: Pixels, plan: Layout, spec: Spec): Sharp | undefined {
  const colour = spec.background ?? (frame.channels === 4 ? TRANSPARENT : WHITE);
  return plan.pad && open(frame).extend({ ...plan.pad, background: vipsColour(colour) });
}

function turn(pipeline: Sharp, { rotate = 0, flip = false, flop = false }: Spec): Sharp {
  // sharp mirrors before it rotates; we promise the reverse, and a quarter turn swaps the axes.
  const swapped = rotate % 180 !== 0;
  pipeline.flip(swapped ? flop : flip).flop(swapped ? flip : flop);
  return rotate ? pipeline.rotate(rotate) : pipeline;
}

import type { Size } from "../../../spec/shapes.ts";
import type { Pixels } from "../../pixels.ts";
import { type Chroma, chromaStep, type Planes, planeSize, stepsOf } from "../../planes.ts";
import { BRIGHTEST, type KernelReply, type KernelTask, srgbLevel } from "../task.ts";
import { decodeJpeg, type Resized } from "./decode-jpeg.ts";
import { encodeJpeg } from "./encode-jpeg.ts";
import { type Address, type Instance, rowsInStrip } from "./instance.ts";
import { FULL_DENSITY, Resizing } from "./resizing.ts";

type Three = [Address, Address, Address];

const NO_PLANE = 0;
const VECTOR = 16;

const LEVELS = Uint8Array.from({ length: BRIGHTEST + 1 }, (_, light) => srgbLevel(light));

/** Does a task from start to end. */
export function perform(instance: Instance, task: KernelTask): KernelReply {
  instance.simd.freeAll();
  const { source, view, target } = task;
  const step = target.as === "pixels" || goesThroughRgb(task) ? 1 : chromaStep(target.chroma);
  const resizing = new Resizing(instance, source, view, step);

  let resized: Resized | undefined;
  if ("channels" in source) resized = { resizers: resizePixels(instance, source, resizing) };
  else if ("chroma" in source) resized = { resizers: resizePlanes(instance, source, resizing) };
  else resized = decodeJpeg(instance, source, resizing);
  if (!resized) return {};

  const upright = resized.resizers.map((resizer) => resizing.finish(resizer));
  const planes = upright.length > 1 && goesThroughRgb(task) ? recoloured(instance, upright, task, resizing) : upright;
  return { data: written(instance, planes, task), striped: resized.striped };
}

/** From planes to planes there is no need for RGB, and so none for more colour than the result holds. */
function goesThroughRgb({ source, lights, target }: KernelTask): boolean {
  return "channels" in source || lights !== undefined || target.as === "pixels";
}

/** From the source's colours to straight sRGB, and from that to the target's. */
function recoloured(
  instance: Instance,
  planes: Address[],
  { source, lights, target }: KernelTask,
  { mixes }: Resizing,
): Address[] {
  const { simd } = instance;
  const colours = planes.slice(0, 3) as Three;
  const alpha = planes[3];
  if (!("channels" in source)) simd.ycbcrToRgb(...colours);
  if (alpha && mixes) for (const colour of colours) simd.unpremultiply(colour, alpha);
  if (lights) simd.convertColours(...colours, instance.put(lights), instance.put(LEVELS), BRIGHTEST);
  if (target.as === "pixels") return planes;
  simd.rgbToYcbcr(...colours);
  return colours.map((plane, index) => (index > 0 && target.chroma === "half" ? simd.halved(plane) : plane));
}

function written(instance: Instance, planes: Address[], { view: { size }, target }: KernelTask): Uint8Array {
  if (target.as === "pixels") return pixelsOf(instance, planes, size);
  const wanted = target.chroma === "none" ? planes.slice(0, 1) : planes;
  return target.as === "jpeg"
    ? encodeJpeg(instance, wanted, size, target)
    : packed(instance, wanted, size, target.chroma);
}

function resizePixels(
  instance: Instance,
  { data, width, channels }: Pixels<Uint8Array>,
  resizing: Resizing,
): Address[] {
  const { simd } = instance;
  const resizers = Array.from({ length: channels }, () => resizing.resizerFor(FULL_DENSITY, false));
  const rowBytes = width * channels;
  // The split rows lie side by side. There is room for a fourth even without alpha.
  const step = width + VECTOR;
  const stride = 4 * step;
  const split = simd.reserve(rowsInStrip(rowBytes) * stride);
  instance.copyRowsIn(data, rowBytes, (strip, rows) => {
    for (let y = 0; y < rows; y++) {
      simd.splitRow(strip + y * rowBytes, width, channels, split + y * stride, step);
      if (channels === 4 && resizing.mixes) simd.premultiply(split + y * stride, width, step);
    }
    for (const [channel, resizer] of resizers.entries()) simd.pushRows(resizer, split + channel * step, stride, rows);
  });
  return resizers;
}

function resizePlanes(instance: Instance, source: Planes<Uint8Array>, resizing: Resizing): Address[] {
  let at = 0;
  return stepsOf(source.chroma).map((step, index) => {
    const { width, height } = planeSize(source, step);
    const resizer = resizing.resizerFor({ across: 1 / step, down: 1 / step }, index > 0);
    const plane = source.data.subarray(at, at + width * height);
    instance.copyRowsIn(plane, width, (strip, rows) => instance.simd.pushRows(resizer, strip, width, rows));
    at += plane.length;
    return resizer;
  });
}

function pixelsOf(instance: Instance, planes: Address[], { width, height }: Size): Uint8Array {
  const [red = NO_PLANE, green = red, blue = red, alpha = NO_PLANE] = planes;
  const rowBytes = width * (alpha ? 4 : 3);
  const pixels = Buffer.allocUnsafeSlow(rowBytes * height);
  instance.copyRowsOut(pixels, { width: rowBytes, height }, (firstRow, rows, strip) =>
    instance.simd.mergeRows(red, green, blue, alpha, firstRow, rows, strip),
  );
  return pixels;
}

function packed(instance: Instance, planes: Address[], picture: Size, chroma: Chroma): Uint8Array {
  const sizes = stepsOf(chroma).map((step) => planeSize(picture, step));
  const data = Buffer.allocUnsafeSlow(sizes.reduce((bytes, { width, height }) => bytes + width * height, 0));
  let at = 0;
  for (const [index, size] of sizes.entries()) {
    instance.copyRowsOut(data.subarray(at), size, (firstRow, rows, strip) =>
      instance.simd.packRows(planes[index] as Address, firstRow, rows, strip),
    );
    at += size.width * size.height;
  }
  return data;
}

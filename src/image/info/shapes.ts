// Other products' answers about a picture, under their own keys.
import { encode as blurhashOf } from "blurhash";
import type { InfoShape } from "../../spec/fields.ts";
import { mediaTypeOf } from "../../spec/formats.ts";
import { combined, exifOrientation, orientedRegion, orientedSize, reversed } from "../../spec/geometry/orientation.ts";
import { partOf } from "../../spec/geometry/region.ts";
import { type Region, sameSize, wholeRegion } from "../../spec/shapes.ts";
import type { Spec } from "../../spec/spec.ts";
import { drawChain } from "../chain.ts";
import { draw } from "../draw.ts";
import type { SourceImage } from "../source-image.ts";
import type { RenderTools } from "../steps/step.ts";
import { describe, sampleOf } from "./describe.ts";

/** Text is sent as it is, and anything else as JSON. */
type Shape = (source: SourceImage, spec: Spec, tools: RenderTools) => Promise<object | string>;

const BLURHASH_COMPONENTS = 4;

const imgproxy: Shape = async (source) => {
  const { type, width, height } = await source.header();
  const { format, size } = source.input.metadata ?? { format: type, size: source.input.size };
  return { format, mime_type: mediaTypeOf(format), width, height, size };
};

/** It tells of the crop, the resize and the mirrors, which are the first step. Filters have no part in it. */
const thumbor: Shape = async (source, spec, tools) => {
  const header = await source.header();
  const { ignoreOrientation } = spec;
  const step = { ...(spec.before?.[0] ?? spec), ignoreOrientation };
  using drawing = await draw(source, { ...step, format: "png", firstFrame: true }, tools);
  const { layout, region } = drawing;
  const toSource = reversed(exifOrientation(ignoreOrientation ? header.orientation : undefined));
  const whole = orientedSize(header, toSource);
  const mirrors = combined(step);
  const inResult = layout.crop ?? wholeRegion(layout.scaled);
  const unmirrored = orientedRegion(inResult, layout.scaled, reversed(mirrors));
  const kept = partOf(orientedRegion(region, header, toSource), orientedSize(layout.scaled, mirrors), unmirrored);
  const size = { width: inResult.width, height: inResult.height };
  const halfTurn = mirrors.rotate === 180;
  const operations = [
    !sameSize(kept, whole) && { type: "crop", ...edgesOf(kept) },
    !sameSize(kept, size) && { type: "resize", ...size },
    (mirrors.flop || halfTurn) && { type: "flip_horizontally" },
    (mirrors.flip || halfTurn) && { type: "flip_vertically" },
  ].filter(Boolean);
  return { thumbor: { source: { ...whole, frameCount: header.frames }, operations, target: size } };
};

const imagor: Shape = async (source, spec, tools) => {
  using drawing = await drawChain(source, spec, tools);
  const { format, size, frames } = drawing;
  const picture = { ...size, orientation: 1, pages: frames.length, bands: frames[0].channels };
  return { format, content_type: mediaTypeOf(format), ...picture, exif: {} };
};

const imgix: Shape = async (source) => {
  const header = await source.header();
  const { type, orientation, samples, frames, deep, grey } = header;
  const { width, height } = orientedSize(header, exifOrientation(orientation));
  const { format, size } = source.input.metadata ?? { format: type, size: source.input.size };
  return {
    ...{ PixelWidth: width, PixelHeight: height, Depth: deep ? 16 : 8, ColorModel: grey ? "Gray" : "RGB" },
    ...{ HasAlpha: samples?.hasAlpha || undefined, Orientation: orientation },
    ...{ "Content-Type": mediaTypeOf(format), "Content-Length": String(size) },
    Output: frames > 1 ? { Frames: frames } : {},
  };
};

const blurhash: Shape = async (source, spec, tools) => {
  const { data, width, height } = await sampleOf(source, spec, tools);
  return blurhashOf(new Uint8ClampedArray(data), width, height, BLURHASH_COMPONENTS, BLURHASH_COMPONENTS);
};

const xform: Shape = async (source, spec, tools) => {
  const { colors, ...others } = await describe(source, spec, tools);
  if (!colors) return others;
  const named = (hex: string): { rgb: number[]; hex: string } => ({ rgb: [...Buffer.from(hex.slice(1), "hex")], hex });
  const chroma = ({ rgb }: { rgb: number[] }): number => Math.max(...rgb) - Math.min(...rgb);
  const [dominant, palette] = [named(colors.dominant), colors.palette.map(named)];
  const vibrant = palette.reduce((most, each) => (chroma(each) > chroma(most) ? each : most), dominant);
  return { ...others, colors: { dominant, vibrant, palette } };
};

export const SHAPES: Record<InfoShape, Shape> = { imgproxy, thumbor, imagor, imgix, blurhash, xform };

function edgesOf({ left, top, width, height }: Region): object {
  const edges = { left, top, right: left + width, bottom: top + height };
  return Object.fromEntries(Object.entries(edges).map(([name, at]) => [name, Math.round(at)]));
}

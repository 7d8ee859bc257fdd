import { rgbaToThumbHash } from "thumbhash";
import type { InfoKey } from "../../spec/fields.ts";
import { mediaTypeOf } from "../../spec/formats.ts";
import type { Spec } from "../../spec/spec.ts";
import { drawChain } from "../chain.ts";
import { exifTags } from "../exif.ts";
import { facesOf } from "../faces/find.ts";
import type { Header } from "../header.ts";
import { open, type Pixels, toPixels } from "../pixels.ts";
import type { SourceImage } from "../source-image.ts";
import type { RenderTools } from "../steps/step.ts";
import { encode } from "../write/encode.ts";
import { coloursOf } from "./colours.ts";

type Description = Partial<Record<InfoKey, unknown>> & { colors?: ReturnType<typeof coloursOf> };

/** The largest picture that ThumbHash takes. */
const SAMPLE_SIDE = 100;
const PLACEHOLDER_SIDE = 32;

/** The JSON answer about a source: one entry for each of the spec's `info` keys. */
export async function describe(source: SourceImage, spec: Spec, tools: RenderTools): Promise<Description> {
  const wants = (key: InfoKey): boolean => spec.info?.includes(key) ?? false;
  const answer: Description = {};
  // A file that its reader refuses gets no answer, even one that needs only its tags.
  await source.header();
  if (wants("metadata")) answer.metadata = await metadataAnswer(source, tools);
  if (wants("faces")) answer.faces = await facesOf(source, tools);
  if (wants("colors") || wants("thumbhash")) {
    const sample = await sampleOf(source, spec, tools);
    if (wants("colors")) answer.colors = coloursOf(sample);
    if (wants("thumbhash")) answer.thumbhash = thumbhashOf(sample);
  }
  if (wants("base64")) answer.base64 = await dataUrlOf(source, spec, tools);
  if (wants("exif")) answer.exif = exifTags(await source.exifBlock());
  return answer;
}

async function metadataAnswer(source: SourceImage, tools: RenderTools): Promise<object> {
  const { type, width, height, frames, pages, samples = await decodedSamples(source, tools) } = await source.header();
  return { width, height, format: type, ...samples, frames, pages, size: source.input.size, ...source.input.metadata };
}

async function decodedSamples(source: SourceImage, tools: RenderTools): Promise<Header["samples"]> {
  using dot = await drawChain(source, { width: 1, height: 1, format: "png" }, tools);
  const { channels } = dot.frames[0];
  return { channels, hasAlpha: channels === 4 };
}

/** A small RGBA copy of the picture. */
export async function sampleOf(source: SourceImage, spec: Spec, tools: RenderTools): Promise<Pixels> {
  using drawing = await drawChain(source, { ...stillWithin(SAMPLE_SIDE, spec), format: "png", keepIcc: false }, tools);
  const small = open(drawing.frames[0]).resize(SAMPLE_SIDE, SAMPLE_SIDE, { fit: "inside", withoutEnlargement: true });
  return await toPixels(small.ensureAlpha());
}

function thumbhashOf({ width, height, data }: Pixels): string {
  return Buffer.from(rgbaToThumbHash(width, height, data)).toString("base64");
}

async function dataUrlOf(source: SourceImage, spec: Spec, tools: RenderTools): Promise<string> {
  using drawing = await drawChain(source, { ...stillWithin(PLACEHOLDER_SIDE, spec), portable: true }, tools);
  const file = await encode(drawing, spec.maxBytes, tools);
  return `data:${mediaTypeOf(drawing.format)};base64,${file.toString("base64")}`;
}

/** The first frame, in a box of this side unless the spec has a size. */
function stillWithin(side: number, spec: Spec): Spec {
  return {
    ...(spec.width || spec.height || spec.share ? {} : { width: side, height: side }),
    ...spec,
    firstFrame: true,
  };
}

import type { InfoKey } from "../spec/fields.ts";
import { type BodyType, type ImageType, mediaTypeOf } from "../spec/formats.ts";
import { asksForChange, demandsRaster, type Spec } from "../spec/spec.ts";
import { CodecPool } from "./codecs/pool.ts";
import { SrgbProfiles } from "./colour/srgb.ts";
import type { Deadline } from "./deadline.ts";
import { type Drawing, type DrawTools, draw } from "./draw.ts";
import { encode } from "./encode.ts";
import { exifTags } from "./exif.ts";
import { coloursOf, SAMPLE_SIDE, sampleOf, thumbhashOf } from "./facts.ts";
import type { RenderSettings } from "./settings.ts";
import { type RenderInput, SourceImage } from "./source-image.ts";
import { stripped } from "./strip.ts";

export type Timings = Partial<Record<"decode" | "resize" | "encode", number>>;

/** A new file, or word that the source is the right answer, with the reason where options go unheeded. */
export type Rendered = { type: BodyType; body: Buffer; timings: Timings } | { asItIs: true; warning?: string };

const PLACEHOLDER_SIDE = 32;

/** Whether a source's type alone shows that it is served as it is. */
export function passesThrough(type: ImageType, spec: Spec): { warning?: string } | undefined {
  if (!asksForChange(spec) && !spec.offers?.some((offer) => offer !== type)) return {};
  if (spec.format || demandsRaster(spec)) return undefined;
  if (type === "svg") {
    const { width, height, kernel, portable, quality, ...others } = spec;
    return asksForChange(others) ? { warning: "an SVG is served as it is unless a raster format is asked for" } : {};
  }
  if (type !== "ico") return undefined;
  return asksForChange(spec) ? { warning: "an ICO file is served as it is" } : {};
}

export class Renderer {
  private readonly codecs = new CodecPool();
  private readonly srgb = new SrgbProfiles();

  constructor(private readonly settings: RenderSettings) {}

  async render(input: RenderInput, spec: Spec, deadline: Deadline): Promise<Rendered> {
    using source = new SourceImage(input, this.srgb, this.codecs, deadline);
    const tools: DrawTools = { settings: this.settings, codecs: this.codecs, deadline };
    const partial = await source.partlyReadableKind();
    const converts = (spec.format ?? input.type) !== input.type || spec.firstFrame || demandsRaster(spec);
    if (partial && !converts) return { asItIs: true, warning: `${partial} is served as it is` };
    if (spec.info) return await this.describe(source, input, spec, spec.info, tools);

    const started = performance.now();
    await source.header();
    const probed = performance.now();
    const drawing = await draw(source, spec, tools);
    if (!asksForChange(spec) && (drawing.format === input.type || !spec.offers?.includes(drawing.format))) {
      return { asItIs: true };
    }
    const drawn = performance.now();
    const body = await this.smallest(source, drawing, spec, partial === undefined, deadline);
    const timings = {
      decode: probed - started + source.decodeMs,
      ...(drawing.shaping ? {} : { resize: drawn - probed - source.decodeMs }),
      encode: performance.now() - drawn,
    };
    return { type: drawing.format, body, timings };
  }

  close(): void {
    this.codecs.close();
  }

  /** Encodes the drawing; but where it is still the source's picture and format, never ends up larger than that. */
  private async smallest(
    source: SourceImage,
    drawing: Drawing,
    spec: Spec,
    whole: boolean,
    deadline: Deadline,
  ): Promise<Buffer> {
    const keepsTags = spec.keepCopyright && drawing.header.exif;
    const same = whole && drawing.unchanged && drawing.format === drawing.header.type && !keepsTags;
    const original = same ? stripped(await source.probed()) : undefined;
    const fits = original && original.length <= (spec.maxBytes ?? Infinity);
    const tools = { encoders: this.settings.encoders, codecs: this.codecs, deadline };
    const encoded = await encode(drawing, fits ? { ...spec, maxBytes: undefined } : spec, tools);
    return fits && original.length <= encoded.length ? original : encoded;
  }

  private async describe(
    source: SourceImage,
    input: RenderInput,
    spec: Spec,
    facts: InfoKey[],
    tools: DrawTools,
  ): Promise<Rendered> {
    const { type, width, height, channels, hasAlpha, frames, exif } = await source.header();
    const drawWithin = (side: number, extra: Spec = {}): Promise<Drawing> =>
      draw(
        source,
        { ...(spec.width || spec.height ? {} : { width: side, height: side }), ...spec, firstFrame: true, ...extra },
        tools,
      );
    const answer: Partial<Record<InfoKey, unknown>> = {};

    if (facts.includes("metadata")) {
      // The headers that we read ourselves do not say whether there is alpha.
      const decoded = type === "bmp" || type === "jxl" ? await this.channelsOf(source, tools) : undefined;
      const alpha = decoded ? { channels: decoded, hasAlpha: decoded === 4 } : { channels, hasAlpha };
      answer.metadata = { width, height, format: type, ...alpha, frames, size: input.size };
    }
    if (facts.includes("colors") || facts.includes("thumbhash")) {
      const sample = await sampleOf((await drawWithin(SAMPLE_SIDE, { format: "png", keepIcc: false })).frames[0]);
      if (facts.includes("colors")) answer.colors = coloursOf(sample);
      if (facts.includes("thumbhash")) answer.thumbhash = thumbhashOf(sample);
    }
    if (facts.includes("base64")) {
      const drawing = await drawWithin(PLACEHOLDER_SIDE, { portable: true });
      const file = await encode(drawing, spec, { ...tools, encoders: this.settings.encoders });
      answer.base64 = `data:${mediaTypeOf(drawing.format)};base64,${file.toString("base64")}`;
    }
    if (facts.includes("exif")) answer.exif = exifTags(type === "tiff" ? (await source.probed()).bytes : exif);
    return { type: "json", body: Buffer.from(JSON.stringify(answer)), timings: { decode: source.decodeMs } };
  }

  private async channelsOf(source: SourceImage, tools: DrawTools): Promise<number> {
    return (await draw(source, { width: 1, height: 1, format: "png" }, tools)).frames[0].channels;
  }
}

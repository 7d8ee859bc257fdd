import type { BodyType, ImageType } from "../spec/formats.ts";
import { asksForChange, demandsRaster, type Spec } from "../spec/spec.ts";
import { SrgbProfiles } from "./colour/srgb.ts";
import type { Deadline } from "./deadline.ts";
import { type Drawing, draw, type RenderTools } from "./draw.ts";
import { describe } from "./info/describe.ts";
import { READERS } from "./read/readers.ts";
import type { RenderSettings } from "./settings.ts";
import { type RenderInput, SourceImage } from "./source-image.ts";
import { CodecPool } from "./workers/pool.ts";
import { encode } from "./write/encode.ts";

export type Timings = Partial<Record<"decode" | "resize" | "encode", number>>;

/** A new file, or word that the source is the right answer, with the reason where options go unheeded. */
export type Rendered = { type: BodyType; body: Buffer; timings: Timings } | { asItIs: true; warning?: string };

/** Whether a source's type alone shows that it is served as it is. */
export function passesThrough(type: ImageType, spec: Spec): { warning?: string } | undefined {
  if (!asksForChange(spec) && !spec.offers?.some((offer) => offer !== type)) return {};
  return spec.format || demandsRaster(spec) ? undefined : READERS[type].passesThrough?.(spec);
}

export class Renderer {
  private readonly codecs = new CodecPool();
  private readonly srgb = new SrgbProfiles();

  constructor(private readonly settings: RenderSettings) {}

  async render(input: RenderInput, spec: Spec, deadline: Deadline, refining = false): Promise<Rendered> {
    const tools = { settings: this.settings, srgb: this.srgb, codecs: this.codecs, deadline, refining };
    using source = new SourceImage(input, tools);
    const partial = await source.partlyReadableKind();
    const converts = (spec.format ?? input.type) !== input.type || spec.firstFrame || demandsRaster(spec);
    if (partial && !converts) return { asItIs: true, warning: `${partial} is served as it is` };
    if (!spec.info) return await renderPicture(source, spec, tools);
    const body = Buffer.from(JSON.stringify(await describe(source, spec, tools)));
    return { type: "json", body, timings: { decode: source.decodeMs } };
  }

  close(): void {
    this.codecs.close();
  }
}

async function renderPicture(source: SourceImage, spec: Spec, tools: RenderTools): Promise<Rendered> {
  const startedAt = performance.now();
  const { type } = await source.header();
  const openedAt = performance.now();
  using drawing = await draw(source, spec, tools);
  const { format } = drawing;
  if (!asksForChange(spec) && (format === type || !spec.offers?.includes(format))) return { asItIs: true };
  const drawnAt = performance.now();
  const body = await smallestFile(source, drawing, tools);
  const timings = {
    decode: openedAt - startedAt + source.decodeMs,
    ...(drawing.pendingResize ? {} : { resize: drawnAt - openedAt - source.decodeMs }),
    encode: performance.now() - drawnAt,
  };
  return { type: format, body, timings };
}

/** Encodes the drawing; but where it is still the source's picture and format, never ends up larger than that. */
async function smallestFile(source: SourceImage, drawing: Drawing, tools: RenderTools): Promise<Buffer> {
  const { spec, header, format, unchanged } = drawing;
  const keepsTags = spec.keepCopyright && header.exif;
  const original = unchanged && format === header.type && !keepsTags ? await source.stripped() : undefined;
  const fits = original && original.length <= (spec.maxBytes ?? Infinity);
  const encoded = await encode(drawing, fits ? undefined : spec.maxBytes, tools);
  return fits && original.length <= encoded.length ? original : encoded;
}

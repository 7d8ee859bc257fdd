import type { BodyType, ImageType } from "../spec/formats.ts";
import { sameSize } from "../spec/shapes.ts";
import { asksForChange, demandsRaster, type Spec } from "../spec/spec.ts";
import { afterEarlierSteps } from "./chain.ts";
import { KnownProfiles } from "./colour/known-profiles.ts";
import { NeverFits } from "./cost/never-fits.ts";
import type { Deadline } from "./deadline.ts";
import { framesWanted } from "./decode-plan.ts";
import { type Drawing, decodeFor, drawFrom } from "./draw.ts";
import { writeAtOnce } from "./fast-path.ts";
import { drawFilm, type FilmSink } from "./film.ts";
import { describe } from "./info/describe.ts";
import { SHAPES } from "./info/shapes.ts";
import { type KernelObserver, SimdKernel } from "./kernel/kernel.ts";
import { checkAsked } from "./limits.ts";
import { OverlaySources } from "./overlay-sources.ts";
import { READERS } from "./read/readers.ts";
import type { RenderSettings } from "./settings.ts";
import { type RenderInput, SourceImage } from "./source-image.ts";
import type { RenderTools } from "./steps/step.ts";
import { warningsAbout } from "./warnings.ts";
import { WorkerPools } from "./worker-pools.ts";
import { CodecPool } from "./workers/codec-pool.ts";
import { bestFile, type Rival } from "./write/best-file.ts";
import { alsoAccepted } from "./write/choose-format.ts";

export type Timings = Partial<Record<"decode" | "resize" | "encode", number>>;

/** A new file, or word that the source is the right answer. The warning says what is not as it was asked for. */
export type Rendered = ({ type: BodyType; body: Buffer; timings: Timings } | { asItIs: true }) & { warning?: string };

/** Whether a source's type alone shows that it is served as it is. */
export function passesThrough(type: ImageType, spec: Spec): { warning?: string } | undefined {
  if (!asksForChange(spec) && !spec.offers?.some((offer) => offer !== type)) return {};
  return spec.format || demandsRaster(spec) ? undefined : READERS[type].passesThrough?.(spec);
}

export class Renderer {
  private readonly codecs = new CodecPool();
  private readonly workers = new WorkerPools();
  private readonly profiles = new KnownProfiles();
  private readonly kernel: SimdKernel;

  constructor(
    private readonly settings: RenderSettings,
    observeKernel?: KernelObserver,
  ) {
    this.kernel = new SimdKernel(observeKernel);
  }

  async render(input: RenderInput, spec: Spec, deadline: Deadline, refining = false): Promise<Rendered> {
    try {
      return await this.renderAsAsked(input, spec, deadline, refining);
    } catch (error) {
      // The formats that a client merely accepts take more memory than the common ones.
      if (!(error instanceof NeverFits) || !spec.offers?.length || refining) throw error;
      return this.render(input, { ...spec, offers: spec.offers.slice(1) }, deadline);
    }
  }

  /** Gives an animation's frames to a sink. They make no image, so together they may be as large as a source. */
  film(input: RenderInput, spec: Spec, sink: FilmSink, deadline: Deadline): Promise<{ warning?: string }> {
    const { limits } = this.settings;
    const maxOutputPixels = Math.max(limits.maxOutputPixels, limits.maxSourcePixels);
    const settings = { ...this.settings, limits: { ...limits, maxOutputPixels } };
    return this.withSource(input, spec, { settings, deadline, filming: true }, async (source, tools) => {
      await drawFilm(source, spec, sink, tools);
      return { warning: warningsAbout(await source.header(), spec) };
    });
  }

  close(): void {
    this.codecs.close();
    this.workers.close();
    this.kernel.close();
  }

  private renderAsAsked(input: RenderInput, spec: Spec, deadline: Deadline, refining: boolean): Promise<Rendered> {
    return this.withSource(input, spec, { settings: this.settings, deadline, refining }, async (source, tools) => {
      const partial = await source.partlyReadableKind();
      const converts = (spec.format ?? input.type) !== input.type || spec.firstFrame || demandsRaster(spec);
      if (partial && !converts) return { asItIs: true, warning: `${partial} is served as it is` };
      const rendered = await (spec.info ? renderInfo : renderPicture)(source, spec, tools);
      return "body" in rendered ? { ...rendered, warning: warningsAbout(await source.header(), spec) } : rendered;
    });
  }

  /** Opens a source within the URL's own limits, and frees it once the work has ended. */
  private async withSource<T>(
    input: RenderInput,
    spec: Spec,
    terms: Pick<RenderTools, "settings" | "deadline" | "refining" | "filming">,
    work: (source: SourceImage, tools: RenderTools) => Promise<T>,
  ): Promise<T> {
    const { profiles, workers, codecs, kernel } = this;
    using overlays = new OverlaySources(input);
    const drawOverlay: RenderTools["drawOverlay"] = (index, box) => overlays.draw(index, box, tools);
    const tools: RenderTools = { ...terms, profiles, workers, codecs, kernel, drawOverlay };
    using source = new SourceImage(overlays.mainInput, tools, spec);
    if (spec.limits) {
      const header = await source.header();
      checkAsked(header, framesWanted(header, spec), spec.limits);
    }
    return await work(source, tools);
  }
}

async function renderInfo(source: SourceImage, spec: Spec, tools: RenderTools): Promise<Rendered> {
  const answer = await (spec.infoShape ? SHAPES[spec.infoShape] : describe)(source, spec, tools);
  const isText = typeof answer === "string";
  const body = Buffer.from(isText ? answer : JSON.stringify(answer));
  return { type: isText ? "text" : "json", body, timings: { decode: source.decodeMs } };
}

async function renderPicture(original: SourceImage, spec: Spec, tools: RenderTools): Promise<Rendered> {
  const startedAt = performance.now();
  const { type } = await original.header();
  using earlier = await afterEarlierSteps(original, spec, tools);
  const source = earlier?.source ?? original;
  const openedAt = performance.now();
  using start = await decodeFor(source, spec, tools);
  const decode = openedAt - startedAt + source.decodeMs;
  const decodedAt = performance.now();
  const { decoded, foreseen } = start;
  const jpeg = foreseen && (await writeAtOnce(decoded, foreseen));
  if (jpeg) {
    // Where there was resizing left to do, it cannot be timed apart from the encoding.
    const resize = sameSize(decoded.pixels, foreseen.layout.output) && { resize: 0 };
    return { type: "jpeg", body: jpeg, timings: { decode, ...resize, encode: performance.now() - decodedAt } };
  }

  using drawing = await drawFrom(start, source, tools);
  const { format } = drawing;
  if (!asksForChange(spec) && (format === type || !spec.offers?.includes(format))) return { asItIs: true };
  const drawnAt = performance.now();
  const file = await bestFile(drawing, await rivalOf(source, drawing, tools.settings), tools);
  return { ...file, timings: { decode, resize: drawnAt - decodedAt, encode: performance.now() - drawnAt } };
}

/** The source's own file is an answer where it is the same picture, in a format that this client is known to show. */
async function rivalOf(source: SourceImage, drawing: Drawing, settings: RenderSettings): Promise<Rival> {
  const { spec, header, format, unchanged } = drawing;
  const type = [format, ...alsoAccepted(spec, settings.allowedFormats)].find((each) => each === header.type);
  const keepsTags = spec.keepCopyright && header.exif;
  const liesAsStored = spec.fresh && (header.orientation ?? 1) > 1;
  const body = type && unchanged && !keepsTags && !liesAsStored ? await source.stripped() : undefined;
  return {
    bytes: source.input.size,
    file: type && body && body.length <= (spec.maxBytes ?? Infinity) ? { type, body } : undefined,
    claim: (cost) => source.claim(cost),
  };
}

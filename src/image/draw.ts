import type { OutputFormat } from "../spec/formats.ts";
import { type Layout, layoutOf } from "../spec/geometry/layout.ts";
import { orientedSize } from "../spec/geometry/orientation.ts";
import { cutRegion, extractedRegion, forSource } from "../spec/geometry/region.ts";
import { type Size, sameSize } from "../spec/shapes.ts";
import type { Spec } from "../spec/spec.ts";
import { cardStep } from "./card.ts";
import { canAnimate, chooseFormat } from "./choose-format.ts";
import type { CodecPool } from "./codecs/pool.ts";
import type { Deadline } from "./deadline.ts";
import { effectSteps, flatten, type Step } from "./effects.ts";
import type { Picture } from "./encode.ts";
import { cutOut, findPosition, pad, shape, trim } from "./geometry.ts";
import { checkOutput, checkSource } from "./limits.ts";
import { watermarkStep } from "./overlay.ts";
import { open, type Pixels, toPixels } from "./pixels.ts";
import type { Header } from "./probe.ts";
import type { RenderSettings } from "./settings.ts";
import type { SourceImage } from "./source-image.ts";

export interface DrawTools {
  settings: RenderSettings;
  codecs: CodecPool;
  deadline: Deadline;
}

export interface Drawing extends Picture {
  /** No step changed a pixel. */
  unchanged: boolean;
}

const FORMATS_WITH_PROFILES: OutputFormat[] = ["jpeg", "png", "webp", "avif", "tiff"];

/** Takes a source through every step but encoding. */
export async function draw(source: SourceImage, asked: Spec, tools: DrawTools): Promise<Drawing> {
  const { settings, deadline } = tools;
  const header = await source.header();
  const spec = forSource(header, asked, asked.ignoreOrientation ? header.orientation : undefined);
  // A vector has no size of its own to stay within.
  if (header.type === "svg") spec.enlarge = true;
  const wantsAnimation = !spec.firstFrame && (!spec.format || canAnimate(spec.format));
  const frameCount = wantsAnimation ? header.frames : 1;
  checkSource(header, frameCount, settings.limits);

  const { frames, size } = await load(source, header, frameCount, spec, tools);
  const first = frames[0] as Pixels;
  let layout = layoutOf(size, spec);
  checkOutput(layout, frameCount, settings.limits);
  if (typeof spec.position === "string") {
    layout = layoutOf(size, { ...spec, position: await findPosition(first, layout, spec, spec.position) });
  }

  const clearPadding = layout.pad !== undefined && (spec.background?.[3] ?? 255) < 255;
  const alpha = !spec.flatten && (first.channels === 4 || clearPadding);
  const format = chooseFormat(
    spec,
    header,
    { ...layout.output, alpha, animation: frameCount > 1 },
    settings.allowedFormats,
  );
  const kept = canAnimate(format) ? frames : [first];
  // Our own colours are sRGB, so a picture that gains any cannot stay in another space.
  const gainsColours = spec.background || spec.watermark || spec.card;
  const keepsProfile = spec.keepIcc && !gainsColours && kept.length === 1 && FORMATS_WITH_PROFILES.includes(format);

  const profile = keepsProfile ? header.profile : undefined;

  const toSrgb: Step = (frame) => open(frame, header.profile);
  const padding: Step[] = layout.pad ? [(frame) => pad(frame, layout, spec)] : [];
  const afterShaping: Step[] = [
    ...(header.profile && !keepsProfile && !source.wasConverted(first) ? [toSrgb] : []),
    ...(spec.padLast ? [...effectSteps(spec), ...padding] : [...padding, ...effectSteps(spec)]),
    ...(await overlaySteps(spec, layout, settings)),
  ];

  // A JPEG encodes so quickly that a pipeline of its own for the resize would be a tenth of a thumbnail's cost.
  const plainJpeg = format === "jpeg" && first.channels === 3 && !profile && !spec.maxBytes;
  const shaping = plainJpeg && afterShaping.length === 0 && shape(first, layout, spec);
  if (shaping) return { frames: [first], shaping, size: layout.output, format, header, unchanged: false };

  const steps: Step[] = [
    (frame) => shape(frame, layout, spec),
    ...afterShaping,
    (frame) => (format === "jpeg" ? flatten(frame, spec.background) : undefined),
  ];
  let unchanged = sameSize(layout.output, header) && sameSize(size, header) && kept.length === header.frames;
  const drawn: Pixels[] = [];
  for (let frame of kept) {
    for (const step of steps) {
      const pipeline = step(frame);
      if (!pipeline) continue;
      const next = await toPixels(deadline.limit(pipeline));
      frame = step === toSrgb ? source.ownConverted(frame, next) : source.own(next);
      unchanged &&= step === toSrgb;
    }
    drawn.push(frame);
  }
  return { frames: drawn as Picture["frames"], size: layout.output, format, header, profile, unchanged };
}

/** Decodes the region no larger than the result needs. `size` is what the frames stand for, in source pixels. */
async function load(
  source: SourceImage,
  header: Header,
  frameCount: number,
  spec: Spec,
  { settings, deadline }: DrawTools,
): Promise<{ frames: Pixels[]; size: Size }> {
  const needsPixels = spec.trim !== undefined || typeof spec.cut?.position === "string";
  const region = needsPixels ? extractedRegion(header, spec) : cutRegion(extractedRegion(header, spec), spec);
  const exact = (sameSize(region, header) && header.exactSize) || region;
  const layout = layoutOf(exact, spec);
  const wanted = orientedSize(layout.scaled, spec);
  const vector = header.type === "svg";
  if (vector) checkSource(wanted, 1, { ...settings.limits, maxSourcePixels: settings.limits.maxOutputPixels });
  const request = { region, frames: frameCount, kernel: spec.kernel, searched: typeof spec.position === "string" };

  if (needsPixels) {
    const scalesFreely = vector && spec.fit !== "fill" && !spec.stretch && !spec.cut;
    const sharpest = scalesFreely && wanted.width > region.width ? wanted : region;
    const decoded = await source.decode({ ...request, size: sharpest });
    const frames = await cutOut(spec.trim ? await trim(decoded, spec.trim, deadline) : decoded, spec);
    return { frames, size: frames[0] as Pixels };
  }
  checkOutput(layout, frameCount, settings.limits);
  if (spec.format) chooseFormat(spec, header, { ...layout.output, alpha: false, animation: false }, []);
  const size = vector
    ? wanted
    : { width: Math.min(wanted.width, region.width), height: Math.min(wanted.height, region.height) };
  const takesSrgb = !spec.keepIcc && !request.searched;
  return { frames: await source.decode({ ...request, size, takesSrgb }), size: exact };
}

async function overlaySteps(spec: Spec, layout: Layout, settings: RenderSettings): Promise<Step[]> {
  const steps: Step[] = [];
  if (spec.card && settings.card) steps.push(await cardStep(settings.card, spec.card));
  const watermark = spec.watermark === undefined ? undefined : settings.watermarks.get(spec.watermark);
  if (watermark) steps.push(await watermarkStep(watermark, layout.output));
  return steps;
}

import { forSource } from "../spec/geometry/region.ts";
import { type Size, sameSize } from "../spec/shapes.ts";
import type { Spec } from "../spec/spec.ts";
import type { Deadline } from "./deadline.ts";
import { planDecode } from "./decode-plan.ts";
import { Frames } from "./frames.ts";
import { PIPELINE } from "./pipeline.ts";
import { open, toPixels } from "./pixels.ts";
import type { RenderSettings } from "./settings.ts";
import { SharedPixels } from "./shared-pixels.ts";
import type { SourceImage } from "./source-image.ts";
import { contextOf } from "./step-context.ts";
import { resize } from "./steps/resize.ts";
import type { Pass, Step, StepContext } from "./steps/step.ts";
import { toSrgb } from "./steps/to-srgb.ts";
import type { Picture, WriteTools } from "./write/writer.ts";
import { WRITERS } from "./write/writers.ts";

export interface RenderTools extends WriteTools {
  settings: RenderSettings;
}

/** A picture that is ready for its writer. Disposing of it frees its frames. */
export interface Drawing extends Picture, Disposable {
  /** No step changed how it looks. */
  unchanged: boolean;
}

/** A step's pass, ready to run. */
interface Work {
  step: Step;
  pass: Pass;
}

/** Takes a source through the pipeline. */
export async function draw(source: SourceImage, asked: Spec, { settings, deadline }: RenderTools): Promise<Drawing> {
  const header = await source.header();
  // A vector has no size of its own to stay within.
  const spec = { ...forSource(header, asked, header.orientation), ...(header.vectorSize && { enlarge: true }) };
  const plan = planDecode(header, spec, settings.limits);

  using cleanUp = new DisposableStack();
  const frames = cleanUp.use(new Frames(await source.decode(plan.request), plan.request.frames));
  const regionSize = plan.regionSize ?? (await runCrops(frames, spec, deadline));
  const context = await contextOf({ header, frames, regionSize }, spec, settings);
  const { format, layout, keptProfile } = context;
  if (!WRITERS[format].animation) frames.keepFirstOnly();

  const work = await workFor(context);
  const pendingResize = resizeForWriter(work, context)?.(frames.first);
  const changed = pendingResize !== undefined || (await runSteps(work, frames, source, deadline));
  const whole = sameSize(layout.output, header) && sameSize(regionSize, header) && frames.count === header.frames;

  const picture = {
    frames: frames.all,
    pendingResize,
    size: layout.output,
    format,
    spec,
    header,
    profile: keptProfile,
  };
  const held = cleanUp.move();
  return { ...picture, unchanged: whole && !changed, [Symbol.dispose]: () => held.dispose() };
}

/** Gives the size that is left. */
async function runCrops(frames: Frames, spec: Spec, deadline: Deadline): Promise<Size> {
  for (const crop of PIPELINE.crops) {
    const region = await crop(frames.all, spec, deadline);
    if (region) await frames.replace(async (frame) => new SharedPixels(await toPixels(open(frame).extract(region))));
  }
  return frames.size;
}

async function workFor(context: StepContext): Promise<Work[]> {
  const work: Work[] = [];
  for (const step of PIPELINE.steps) {
    for (const pass of await step(context)) work.push({ step, pass });
  }
  return work;
}

/** The fast path: where a resize is all the work, some writers run it in one pass with their encoder. */
function resizeForWriter([first, ...others]: Work[], { format, spec, keptProfile }: StepContext): Pass | undefined {
  const writesOnce = WRITERS[format].takesPendingResize && !spec.maxBytes && !keptProfile;
  return writesOnce && first?.step === resize && others.length === 0 ? first.pass : undefined;
}

/** Says whether the picture now looks different, which a conversion to sRGB alone does not make it. */
async function runSteps(work: Work[], frames: Frames, source: SourceImage, deadline: Deadline): Promise<boolean> {
  let changed = false;
  for (const { step, pass } of work) {
    const converts = step === toSrgb;
    const replaced = await frames.replace(async (frame) => {
      const pipeline = pass(frame);
      if (!pipeline) return undefined;
      const pixels = await toPixels(deadline.limit(pipeline));
      return converts ? source.converted(frames.memory, pixels) : new SharedPixels(pixels);
    });
    changed ||= replaced && !converts;
  }
  return changed;
}

import { sameSize } from "../spec/shapes.ts";
import type { Spec } from "../spec/spec.ts";
import { type Cost, FREE, inSequence, memory, together } from "./cost/cost.ts";
import { bytesOf, costOfCrops, costOfSteps, costOfTilt, type FrameShape } from "./cost/drawing.ts";
import type { StepContext } from "./steps/step.ts";
import { watermarkOf } from "./steps/watermark.ts";
import { costOfEncoding } from "./write/encode.ts";
import { keepsAnimation } from "./write/writers.ts";

/** What is known of a render's cost before it is decoded. */
export interface DecodeEstimate {
  cost: Cost;
  frames: FrameShape;
  fileBytes: number;
}

/** A render's cost, apart from its file. With no context, only as far as the crops that will settle one. */
export function estimate(decoding: DecodeEstimate, spec: Spec, context?: StepContext): Cost {
  const cropped = inSequence(decoding.cost, costOfCrops(decoding.frames, spec));
  if (!context) return cropped;

  const { header, layout, format, hasAlpha, tools } = context;
  const count = keepsAnimation(format, header.type) ? decoding.frames.count : 1;
  const result = { ...layout.output, count, channels: hasAlpha ? 4 : 3 };
  const mark = watermarkOf(spec, tools.settings);
  // libvips is given a profile with a copy of the frame.
  const copy = header.profile ? result.channels : 0;
  // An animation's frames are joined for the encoder. At its own size, the source's file may be the better answer.
  const held = bytesOf(result) * Math.min(count, 2) + (sameSize(result, header) ? decoding.fileBytes : 0);
  const content = { spec, header, size: layout.output, profile: context.keptProfile, count, hasAlpha };
  // A tilt makes the frames larger than they were decoded, and so does a vector that is drawn again after a trim.
  const grown = spec.tilt || header.vectorSize;
  const start = grown ? { ...decoding.frames, ...context.decodedSize, channels: result.channels } : decoding.frames;
  return inSequence(
    cropped,
    spec.tilt ? together(costOfTilt(decoding.frames, start), costOfCrops(start, spec)) : FREE,
    costOfSteps(start, result, spec, Math.max(8 * (mark?.scale ?? 0) ** 2, copy)),
    tools.filming
      ? FREE
      : together(memory(held + (context.keptProfile ? bytesOf(result) : 0)), costOfEncoding(content, format, tools)),
  );
}

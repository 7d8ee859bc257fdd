import { MAX_BLUR } from "../../spec/fields.ts";
import { clamp, type Size } from "../../spec/shapes.ts";
import { open } from "../pixels.ts";
import type { Step } from "./step.ts";

const SMALLEST_SIGMA = 0.3;

export const blur: Step = ({ spec: { blur: sigma = 0, relativeBlur = 0 } }) => {
  const sigmaFor = ({ width, height }: Size): number => sigma + relativeBlur * Math.hypot(width, height);
  return sigma || relativeBlur ? [(frame) => open(frame).blur(clamp(sigmaFor(frame), SMALLEST_SIGMA, MAX_BLUR))] : [];
};

import { blurSigma } from "../../spec/spec.ts";
import { open } from "../pixels.ts";
import type { Step } from "./step.ts";

const SMALLEST_SIGMA = 0.3;

export const blur: Step = ({ spec }) =>
  spec.blur || spec.relativeBlur ? [(frame) => open(frame).blur(Math.max(blurSigma(spec, frame), SMALLEST_SIGMA))] : [];

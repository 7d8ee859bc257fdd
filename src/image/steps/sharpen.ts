import { open } from "../pixels.ts";
import type { Step } from "./step.ts";

const SMALLEST_SIGMA = 0.01;

export const sharpen: Step = ({ spec: { sharpen: sigma } }) =>
  sigma ? [(frame) => open(frame).sharpen({ sigma: Math.max(sigma, SMALLEST_SIGMA) })] : [];

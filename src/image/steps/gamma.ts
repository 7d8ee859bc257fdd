import { open } from "../pixels.ts";
import type { Pass, Step } from "./step.ts";

const LARGEST_VIPS_GAMMA = 3;

/** Above 1 lightens the midtones. A strong gamma takes several passes. */
export const gamma: Step = ({ spec: { gamma: asked } }) => {
  if (asked === undefined) return [];
  const strength = Math.max(asked, 1 / asked);
  const count = Math.ceil(Math.log(strength) / Math.log(LARGEST_VIPS_GAMMA));
  const each = Math.min(strength ** (1 / count), LARGEST_VIPS_GAMMA);
  const pass: Pass = (frame) => (asked > 1 ? open(frame).gamma(1, each) : open(frame).gamma(each, 1));
  return new Array<Pass>(count).fill(pass);
};

import { MAX_BLUR } from "../spec/fields.ts";
import { type Colour, clamp } from "../spec/shapes.ts";
import type { Spec } from "../spec/spec.ts";
import { open, type Pixels, vipsColour, WHITE } from "./pixels.ts";
import type { Sharp } from "./vips.ts";

/** One pass over a frame, or nothing where it has no work. sharp fixes the order within a pass, so each has its own. */
export type Step = (frame: Pixels) => Sharp | undefined;

const REC_709_LUMA: [number, number, number] = [0.2126, 0.7152, 0.0722];
const SMALLEST_BLUR = 0.3;
const LARGEST_VIPS_GAMMA = 3;

export function effectSteps(spec: Spec): Step[] {
  const { brightness = 1, saturation = 1, hue = 0, contrast, gamma, blur = 0, relativeBlur = 0, sharpen } = spec;
  const steps: Step[] = [];
  if (spec.flatten) steps.push((frame) => flatten(frame, spec.background));
  if (brightness !== 1 || saturation !== 1 || hue !== 0) {
    steps.push((frame) => open(frame).modulate({ brightness, saturation, hue: Math.round(hue) }));
  }
  if (contrast !== undefined) steps.push((frame) => open(frame).linear(contrast, 128 * (1 - contrast)));
  if (gamma !== undefined) steps.push(...gammaSteps(gamma));
  // sharp's own greyscale drops alpha from raw output.
  if (spec.grayscale) steps.push((frame) => open(frame).recomb([REC_709_LUMA, REC_709_LUMA, REC_709_LUMA]));
  if (blur || relativeBlur) {
    const sigma = ({ width, height }: Pixels): number => blur + relativeBlur * Math.hypot(width, height);
    steps.push((frame) => open(frame).blur(clamp(sigma(frame), SMALLEST_BLUR, MAX_BLUR)));
  }
  if (sharpen) steps.push((frame) => open(frame).sharpen({ sigma: Math.max(sharpen, 0.01) }));
  return steps;
}

/** Above 1 lightens the midtones. */
function gammaSteps(gamma: number): Step[] {
  const strength = Math.max(gamma, 1 / gamma);
  const passes = Math.ceil(Math.log(strength) / Math.log(LARGEST_VIPS_GAMMA));
  const each = Math.min(strength ** (1 / passes), LARGEST_VIPS_GAMMA);
  const step: Step = (frame) => (gamma > 1 ? open(frame).gamma(1, each) : open(frame).gamma(each, 1));
  return new Array<Step>(passes).fill(step);
}

export function flatten(frame: Pixels, background: Colour = WHITE): Sharp | undefined {
  return frame.channels === 4 ? open(frame).flatten({ background: vipsColour(overWhite(background)) }) : undefined;
}

function overWhite([red, green, blue, alpha]: Colour): Colour {
  const blend = (value: number): number => Math.round(255 + ((value - 255) * alpha) / 255);
  return [blend(red), blend(green), blend(blue), 255];
}

import { open } from "../pixels.ts";
import type { Step } from "./step.ts";

/** Brightness, saturation and hue, which libvips changes together. */
export const modulate: Step = ({ spec: { brightness = 1, saturation = 1, hue = 0 } }) => {
  if (brightness === 1 && saturation === 1 && hue === 0) return [];
  return [(frame) => open(frame).modulate({ brightness, saturation, hue: Math.round(hue) })];
};

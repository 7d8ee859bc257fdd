import { open } from "../pixels.ts";
import type { Step } from "./step.ts";

const REC_709_LUMA: [number, number, number] = [0.2126, 0.7152, 0.0722];

/** sharp's own greyscale drops alpha from raw output. */
export const grayscale: Step = ({ spec }) =>
  spec.grayscale ? [(frame) => open(frame).recomb([REC_709_LUMA, REC_709_LUMA, REC_709_LUMA])] : [];

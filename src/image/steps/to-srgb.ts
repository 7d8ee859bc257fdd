import { open } from "../pixels.ts";
import type { Step } from "./step.ts";

/** It follows the resize, since converting fewer pixels costs less. */
export const toSrgb: Step = ({ convertFrom }) => (convertFrom ? [(frame) => open(frame, convertFrom)] : []);

import { open } from "../pixels.ts";
import type { Step } from "./step.ts";

export const negate: Step = ({ spec }) => (spec.negate ? [(frame) => open(frame).negate({ alpha: false })] : []);

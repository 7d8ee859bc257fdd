import { open } from "../pixels.ts";
import type { Step } from "./step.ts";

const MID_GREY = 128;

export const contrast: Step = ({ spec: { contrast: factor } }) =>
  factor === undefined ? [] : [(frame) => open(frame).linear(factor, MID_GREY * (1 - factor))];

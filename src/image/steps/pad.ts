import type { Colour } from "../../spec/shapes.ts";
import { open, type Pixels, TRANSPARENT, vipsColour, WHITE } from "../pixels.ts";
import type { Pass, Step, StepContext } from "./step.ts";

export const padBeforeEffects: Step = (context) => (context.spec.padLast ? [] : padding(context));
export const padAfterEffects: Step = (context) => (context.spec.padLast ? padding(context) : []);

function padding({ spec, layout: { pad } }: StepContext): Pass[] {
  const colourFor = ({ channels }: Pixels): Colour => spec.background ?? (channels === 4 ? TRANSPARENT : WHITE);
  return pad ? [(frame) => open(frame).extend({ ...pad, background: vipsColour(colourFor(frame)) })] : [];
}

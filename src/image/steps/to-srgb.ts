import { wholeView } from "../kernel/views.ts";
import { open } from "../pixels.ts";
import type { Pass, Step } from "./step.ts";

/** It follows the resize, since converting fewer pixels costs less. */
export const toSrgb: Step = async ({ convertFrom, tools: { profiles, kernel, deadline } }) => {
  if (!convertFrom) return [];
  const { lights } = await profiles.factsOf(convertFrom);
  const pass: Pass = async (frame) =>
    (lights && (await kernel.pixels({ source: frame, view: wholeView(frame), lights }, deadline))) ??
    open(frame, convertFrom);
  return [pass];
};

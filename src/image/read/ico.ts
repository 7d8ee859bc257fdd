import { unconvertible } from "../../errors.ts";
import { asksForChange } from "../../spec/spec.ts";
import type { Reader } from "./reader.ts";

export const icoReader: Reader = {
  passesThrough: (spec) => (asksForChange(spec) ? { warning: "an ICO file is served as it is" } : {}),
  open: () => Promise.reject(unconvertible("An ICO file")),
};

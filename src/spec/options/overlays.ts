import { anyText, oneOf } from "../values.ts";
import { strict } from "./option.ts";

export const OVERLAY_OPTIONS = {
  watermark: strict(anyText, {
    help: "The name of a [configured watermark](config-file.md#watermarks)",
    field: true,
    control: { panel: "Output", label: "Watermark", kind: "select", unset: "None" },
  }),
  type: strict(oneOf(["og"]), { help: "Make a 1200x630 [social card](config-file.md#social-cards)" }),
  title: strict(anyText, {
    help: "The card's title",
    control: { panel: "Social card", label: "Title", kind: "text" },
  }),
  description: strict(anyText, {
    help: "The card's text below the title",
    control: { panel: "Social card", label: "Description", kind: "text" },
  }),
};

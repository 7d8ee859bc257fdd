import { isMediaFormat } from "../media-types.ts";
import { anyFormatName, colour, colourText, either, flag, listOf, oneOf, whole } from "../values.ts";
import { lenient, strict } from "./option.ts";

const keptTags = listOf(oneOf(["none", "copyright", "icc"]), "none, copyright, icc, or a list of them");

export const OUTPUT_OPTIONS = {
  format: lenient(either(anyFormatName, oneOf(["auto"]), `${anyFormatName.allowed}, auto`), {
    aliases: ["f"],
    help: "`jpg` works too. An unknown format is 415. See [formats](formats.md), and [video and audio](video.md)",
    toSpec: (format) => (format === "auto" || isMediaFormat(format) ? {} : { format }),
    control: { panel: "Output", label: "Format", kind: "select", unset: "As the source", choices: [["auto", "auto"]] },
  }),
  quality: strict(whole(1, 100), {
    aliases: ["q"],
    help: "For JPEG, WebP, AVIF and JPEG XL, and for video and audio",
    field: true,
    control: { panel: "Output", label: "Quality", kind: "slider", min: 0, max: 100, step: 1, unset: "auto" },
  }),
  lossless: strict(flag, {
    help: "For WebP, AVIF and JPEG XL. A PNG or GIF gives up no colours to be smaller",
    field: true,
  }),
  progressive: lenient(flag, {
    help: "For JPEG: show a coarse picture while it loads. `JPEG_PROGRESSIVE` is the default",
    field: true,
  }),
  max_bytes: strict(whole(1, 2 ** 31), {
    help: "Use the best quality that fits, found in at most seven more tries. 422 if none does",
    toSpec: (maxBytes) => ({ maxBytes }),
  }),
  anim: strict(flag, { help: "`anim=0` gives the first frame only", toSpec: (moves) => ({ firstFrame: !moves }) }),
  background: strict(colourText, {
    aliases: ["bg"],
    help: "For padding, corners and flattening, such as `f80` or `ivory`. The default is white; padding around a picture with alpha is clear",
    toSpec: (text) => ({ background: colour.read(text) }),
  }),
  flatten: strict(flag, {
    help: "Put the background under the picture in every format. JPEG always does",
    field: true,
  }),
  keep: strict(keptTags, {
    help: "The metadata to keep; `none` is the default. `copyright` is EXIF Copyright and Artist, in JPEG, PNG, WebP and AVIF. A render never carries location tags",
    toSpec: (kept) => ({ keepCopyright: kept.includes("copyright"), keepIcc: kept.includes("icc") }),
  }),
};

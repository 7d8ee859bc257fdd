import { anyText, either, flag, whole } from "../values.ts";
import { strict } from "./option.ts";

export const REQUEST_OPTIONS = {
  preset: strict(anyText, { help: "A [named set of options](config-file.md#presets). Others in the URL override it" }),
  download: strict(either(flag, anyText, "a file name, or no value"), {
    help: "Send as an attachment. The extension is made to match the bytes",
  }),
  v: strict(anyText, { help: "A new value is a new cache entry and a new look at the source" }),
  src: strict(anyText, { help: "The URL of a [remote source](sources.md)" }),
  sig: strict(anyText, { help: "A [signature](security.md)" }),
  exp: strict(whole(0, Number.MAX_SAFE_INTEGER), { help: "When a signed URL expires, in Unix seconds" }),
};

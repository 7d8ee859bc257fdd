import { flag } from "../values.ts";
import { lenient, strict } from "./option.ts";

export const INFO_OPTIONS = {
  metadata: strict(flag, {
    help: "The upright source's `width`, `height`, `format`, `channels`, `hasAlpha`, `frames` and `size` in bytes. Where they apply, also `pages`, `duration`, `codecs` and `tags`",
  }),
  colors: strict(flag, {
    help: "`dominant`, `average` and a `palette` of up to six, as `#rrggbb`. Transparent pixels do not count",
  }),
  base64: strict(flag, { help: "A `data:` URL of the picture, in a 32 px box unless a size is given" }),
  thumbhash: strict(flag, { help: "A [ThumbHash](https://evanw.github.io/thumbhash/) in base64" }),
  exif: strict(flag, {
    help: "The source's `image`, `photo` and `gps` tags. It needs `ENABLE_EXIF=true`, since it shows the location",
  }),
  faces: lenient(flag, {
    help: "A list of faces, largest first. Each has `x`, `y`, `width` and `height` in pixels of the upright source, and a `score` up to 1",
  }),
  meta: strict(flag, { help: "All of these that are allowed, except `faces`" }),
};

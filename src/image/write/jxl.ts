import { messageOf, ProxyError } from "../../errors.ts";
import { freeAfter } from "../buffers.ts";
import { costAt, together } from "../cost/cost.ts";
import { open, toPixels } from "../pixels.ts";
import { WORKER_COST } from "../workers/codec-pool.ts";
import type { Writer } from "./writer.ts";

const LOSSLESS_QUALITY = 100;
const HIGHEST_EFFORT = 9;
/** From here on the encoder compares several versions of the picture. */
const SEARCHING_EFFORT = 8;

export const jxlWriter: Writer = {
  name: "JPEG XL",
  longestSide: 65_535,
  // The wasm encoder runs out of memory on larger pictures.
  mostPixels: 9_000_000,
  // It takes seconds for each megapixel, which nobody should wait for unasked.
  mostPixelsOffered: 2_000_000,
  browsers: "some",
  alpha: true,
  animation: false,
  profile: false,
  defaults: ({ jxlQuality, jxlLossless }) => ({ quality: jxlQuality, lossless: jxlLossless }),
  cost({ size }, { lossless }, { settings }) {
    const searches = settings.encoders.jxlSpeed >= SEARCHING_EFFORT;
    const rate = { bytesPerPixel: searches ? 360 : lossless ? 150 : 125, msPerMegapixel: searches ? 8000 : 3000 };
    return together(WORKER_COST, costAt(rate, size));
  },
  async write({ frames }, { quality, lossless }, { settings, codecs, deadline }) {
    const rgba = await toPixels(open(frames[0]).ensureAlpha());
    const effort = Math.min(settings.encoders.jxlSpeed, HIGHEST_EFFORT);
    const encoding = codecs.encodeJxl(rgba, lossless ? LOSSLESS_QUALITY : quality, effort, deadline.orAbandoned);
    return freeAfter(rgba.data, encoding).catch((error: unknown) => {
      if (error instanceof ProxyError) throw error;
      throw new ProxyError("too_large", `The JPEG XL encoder failed: ${messageOf(error).slice(0, 60)}`);
    });
  },
};

import { messageOf, ProxyError } from "../../errors.ts";
import { freeAfter } from "../buffers.ts";
import { costAt, together, withMargin } from "../cost/cost.ts";
import { open, toPixels } from "../pixels.ts";
import { WORKER_COST } from "../workers/codec-pool.ts";
import type { Writer } from "./writer.ts";

const LOSSLESS_QUALITY = 100;
const HIGHEST_EFFORT = 9;
/** From effort 7 the encoder looks for repeats in flat artwork. From 8 it compares several versions of the picture. */
const RATES = [
  { effort: 8, bytesPerPixel: 360, msPerMegapixel: 8000 },
  { effort: 7, bytesPerPixel: 285, msPerMegapixel: 3000 },
];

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
  cost(
    { size },
    { lossless },
    {
      settings: {
        encoders: { jxlSpeed },
      },
    },
  ) {
    const plain = { bytesPerPixel: lossless ? 150 : 125, msPerMegapixel: 2000 };
    return together(WORKER_COST, costAt(RATES.find(({ effort }) => jxlSpeed >= effort) ?? plain, withMargin(size, 32)));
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

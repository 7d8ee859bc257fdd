import { ProxyError } from "../../errors.ts";
import type { Picture, WriteTools } from "./writer.ts";
import { WRITERS } from "./writers.ts";

const BEST_QUALITY = 100;
const MOST_TRIES = 7;

/** Encodes at the asked quality, or with `maxBytes` at the best quality that fits. */
export async function encode(picture: Picture, maxBytes: number | undefined, tools: WriteTools): Promise<Buffer> {
  const { format, spec } = picture;
  const writer = WRITERS[format];
  const defaults = writer.defaults?.(tools.settings.encoders);
  const quality = spec.quality ?? defaults?.quality ?? BEST_QUALITY;
  const lossless = spec.lossless ?? (spec.quality === undefined && defaults?.lossless === true);
  const write = (tools.refining && writer.refine) || writer.write;
  const first = await write(picture, { quality, lossless }, tools);
  if (!maxBytes || first.length <= maxBytes) return first;

  let best: Buffer | undefined;
  let smallest = first.length;
  const mostTries = defaults && !spec.lossless ? MOST_TRIES : 0;
  for (let low = 1, high = quality - 1, tries = 0; low <= high && tries < mostTries; tries++) {
    const middle = (low + high) >> 1;
    const attempt = await write(picture, { quality: middle, lossless: false }, tools);
    smallest = Math.min(smallest, attempt.length);
    if (attempt.length <= maxBytes) [best, low] = [attempt, middle + 1];
    else high = middle - 1;
  }
  if (best) return best;
  throw new ProxyError("too_large", `The smallest ${format} result has ${smallest} bytes; max_bytes is ${maxBytes}`);
}

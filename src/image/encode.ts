import { messageOf, ProxyError } from "../errors.ts";
import type { OutputFormat } from "../spec/formats.ts";
import type { Size } from "../spec/shapes.ts";
import type { Spec } from "../spec/spec.ts";
import type { CodecPool } from "./codecs/pool.ts";
import type { Deadline } from "./deadline.ts";
import { copyrightTags } from "./exif.ts";
import { open, type Pixels, toPixels } from "./pixels.ts";
import type { Header } from "./probe.ts";
import type { EncoderSettings } from "./settings.ts";
import { type Sharp, sharp } from "./vips.ts";

/** Finished frames, with what the encoder needs to know about them. */
export interface Picture {
  frames: [Pixels, ...Pixels[]];
  /** The frame's last step, where it is left to run in one pass with the encoder. It can be used once. */
  shaping?: Sharp;
  size: Size;
  format: OutputFormat;
  header: Header;
  /** Set when the pixels were left in the source's colour space. */
  profile?: Buffer;
}

export interface EncodeTools {
  encoders: EncoderSettings;
  codecs: CodecPool;
  deadline: Deadline;
}

/** The Rust image-proxy's AVIF quality against sharp's, matched by quantizer. */
const AVIF_SCALE: [theirs: number, sharps: number][] = [
  [1, 1],
  [50, 37],
  [75, 50],
  [85, 60],
  [100, 100],
];
const AVIF_EFFORT_BY_SPEED = [6, 5, 4, 3, 2, 1, 1, 0, 0, 0];
const FULL_CHROMA_FROM = 90;
const GRAPHIC_TYPES = ["png", "gif", "svg", "bmp"];
const ICON_PIXELS = 64 * 64;
const MOST_TRIES = 7;

/** Encodes at the asked quality, or with `maxBytes` at the best quality that fits. */
export async function encode(picture: Picture, spec: Spec, tools: EncodeTools): Promise<Buffer> {
  const { encoders } = tools;
  const { format } = picture;
  const defaults: Partial<Record<OutputFormat, [quality: number, lossless: boolean]>> = {
    jpeg: [encoders.jpegQuality, false],
    webp: [encoders.webpQuality, encoders.webpLossless],
    avif: [encoders.avifQuality, false],
    jxl: [encoders.jxlQuality, encoders.jxlLossless],
  };
  const lossy = defaults[format];
  const quality = spec.quality ?? lossy?.[0] ?? 100;
  const lossless = spec.lossless ?? (spec.quality === undefined && lossy?.[1] === true);
  const first = await encodeAt(picture, spec, quality, lossless, tools);
  const { maxBytes } = spec;
  if (!maxBytes || first.length <= maxBytes) return first;

  let best: Buffer | undefined;
  let smallest = first.length;
  for (
    let low = 1, high = quality - 1, tries = 0;
    lossy && !spec.lossless && low <= high && tries < MOST_TRIES;
    tries++
  ) {
    const middle = (low + high) >> 1;
    const attempt = await encodeAt(picture, spec, middle, false, tools);
    smallest = Math.min(smallest, attempt.length);
    if (attempt.length <= maxBytes) [best, low] = [attempt, middle + 1];
    else high = middle - 1;
  }
  if (best) return best;
  throw new ProxyError("too_large", `The smallest ${format} result has ${smallest} bytes; max_bytes is ${maxBytes}`);
}

async function encodeAt(
  picture: Picture,
  spec: Spec,
  quality: number,
  lossless: boolean,
  tools: EncodeTools,
): Promise<Buffer> {
  const { encoders, codecs, deadline } = tools;
  const { header, frames, size, format } = picture;
  if (format === "jxl") {
    const rgba = await toPixels(open(frames[0]).ensureAlpha());
    // Quality 100 is this encoder's lossless mode, and 9 its highest effort.
    return codecs
      .encodeJxl(rgba, lossless ? 100 : quality, Math.min(encoders.jxlSpeed, 9), deadline.signal)
      .catch((error: unknown) => {
        throw error instanceof ProxyError
          ? error
          : new ProxyError("too_large", `The JPEG XL encoder failed: ${messageOf(error).slice(0, 60)}`);
      });
  }

  const image = deadline.limit(
    picture.shaping ?? (frames.length > 1 ? openAnimation(frames) : open(frames[0], picture.profile)),
  );
  if (picture.profile) image.keepIccProfile();
  const tags = spec.keepCopyright && copyrightTags(header.exif);
  if (tags) image.withExif({ IFD0: tags });
  const timing = frames.length > 1 ? { delay: header.delays, loop: header.loop } : {};
  const drawnOn = Boolean(spec.watermark || spec.card);
  const grey = !drawnOn && !picture.profile && (spec.grayscale || (header.grey && !spec.background));
  if (grey && (format === "jpeg" || format === "png")) image.toColourspace("b-w");
  // Halving the colour resolution shows on hard edges, and saves next to nothing on an icon.
  const hardEdged = spec.card || header.palette || header.type === "svg" || size.width * size.height <= ICON_PIXELS;
  const fullChroma = quality >= FULL_CHROMA_FROM || hardEdged;

  switch (format) {
    case "jpeg":
      return image.jpeg({ quality, chromaSubsampling: fullChroma ? "4:4:4" : "4:2:0" }).toBuffer();
    case "png": {
      const palette = header.palette && !drawnOn && !lossless;
      const colours = palette ? { palette, effort: 4, dither: 0 } : { adaptiveFiltering: true };
      return image.png({ compressionLevel: encoders.pngCompressionLevel, ...colours }).toBuffer();
    }
    case "webp":
      return image.webp({ quality, lossless, effort: encoders.webpEffort, ...timing }).toBuffer();
    case "avif": {
      const chromaSubsampling = fullChroma || lossless || GRAPHIC_TYPES.includes(header.type) ? "4:4:4" : "4:2:0";
      const effort = AVIF_EFFORT_BY_SPEED[encoders.avifSpeed - 1];
      return image.avif({ quality: sharpAvifQuality(quality), lossless, effort, chromaSubsampling }).toBuffer();
    }
    case "gif":
      return image.gif({ effort: 4, keepDuplicateFrames: true, ...timing }).toBuffer();
    case "tiff":
      return image.tiff({ compression: "deflate" }).toBuffer();
  }
}

function openAnimation(frames: Picture["frames"]): Sharp {
  const [{ width, height, channels }] = frames;
  const raw = { width, height: height * frames.length, channels, pageHeight: height };
  return sharp(Buffer.concat(frames.map(({ data }) => data)), { raw, animated: true, limitInputPixels: false });
}

export function sharpAvifQuality(quality: number): number {
  const above = Math.max(
    1,
    AVIF_SCALE.findIndex(([theirs]) => theirs >= quality),
  );
  const [[from, low], [to, high]] = AVIF_SCALE.slice(above - 1) as [[number, number], [number, number]];
  return Math.round(low + ((high - low) * (quality - from)) / (to - from));
}

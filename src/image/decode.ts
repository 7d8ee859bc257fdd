import { damaged, messageOf, ProxyError } from "../errors.ts";
import type { CodecPool } from "./codecs/pool.ts";
import { END_OF_IMAGE, type Jpeg, writeJpeg } from "./containers/jpeg.ts";
import { withoutLumaDetail } from "./containers/jpeg-thumbnail.ts";
import type { Deadline } from "./deadline.ts";
import { open, type Pixels, resizeTo, splitFrames, toPixels } from "./pixels.ts";
import { sameSize } from "./plan.ts";
import type { Probed } from "./probe.ts";
import type { Kernel, Region, Size } from "./spec.ts";
import { type Sharp, type SharpOptions, sharp } from "./vips.ts";

export interface DecodeRequest {
  region: Region;
  /** The size wanted for the region. Only an SVG is ever asked for more than it has. */
  size: Size;
  frames: number;
  kernel?: Kernel;
}

/** From this ratio on, sharp has libjpeg decode at an eighth of the size. */
const EIGHTH_SCALE_FROM = 9;
const SVG_DPI = 72;

/** Decodes a region into upright frames, shrinking as early as the format allows. Colours stay the source's. */
export async function decode(
  source: Probed,
  request: DecodeRequest,
  codecs: CodecPool,
  deadline: Deadline,
): Promise<Pixels[]> {
  const { header } = source;
  const { region, size, frames, kernel } = request;
  const run = (pipeline: Sharp): Promise<Pixels> => {
    if (!sameSize(region, header)) pipeline.extract(region);
    // Frames are stacked, so shrinking the height here would bleed each into the next.
    const target = frames > 1 ? { width: size.width, height: region.height } : size;
    return toPixels(deadline.limit(sameSize(target, region) ? pipeline : resizeTo(pipeline, target, kernel)));
  };
  const options: SharpOptions = {
    autoOrient: true,
    limitInputPixels: false,
    ignoreIcc: !header.convertsOnLoad,
    failOn: "error",
    pages: frames,
  };

  if (source.jpeg) return [await decodeJpeg(source, source.jpeg, request, options, run)];
  switch (header.type) {
    case "svg":
      return [await drawSvg(source, request, deadline)];
    case "bmp":
      return [await run(sharp(await bmpAsPng(source), options))];
    case "heic":
    case "jxl":
      return [await run(open(await codecs.decode(header.type, source.bytes, header, deadline.signal)))];
    default:
      return splitFrames(await run(sharp(source.bytes, options)), frames);
  }
}

async function decodeJpeg(
  { header, bytes }: Probed,
  jpeg: Jpeg,
  { region, size }: DecodeRequest,
  options: SharpOptions,
  run: (pipeline: Sharp) => Promise<Pixels>,
): Promise<Pixels> {
  const shrink = Math.min(header.width / size.width, header.height / size.height);
  const atAnEighth = sameSize(region, header) && shrink >= EIGHTH_SCALE_FROM && jpeg.ended;
  const input = (atAnEighth && withoutLumaDetail(jpeg)) || bytes;
  const pixels = await run(sharp(input, { ...options, failOn: "warning" })).catch((error: unknown) => {
    if (!/extraneous bytes|bad ICC marker|Unknown Adobe color/.test(messageOf(error))) throw error;
    return run(sharp(input, options));
  });
  if ((!jpeg.ended || hasGreyCorner(pixels)) && (await runsOutOfData(jpeg))) throw damaged("the file is cut short");
  return pixels;
}

/** libjpeg paints missing blocks mid-grey, and libvips misses the warning when they are in the last rows. */
function hasGreyCorner({ data, width, height, channels }: Pixels): boolean {
  const corners = [0, width - 1, (height - 1) * width, height * width - 1];
  return corners.some((at) =>
    data.subarray(at * channels, at * channels + 3).every((value) => Math.abs(value - 128) <= 1),
  );
}

/** If bytes added after the coded data change the picture, the decoder needed more than the file has. */
async function runsOutOfData({ segments }: Jpeg): Promise<boolean> {
  const decoded = async (ending: Buffer): Promise<Buffer> => {
    const image = sharp(writeJpeg(segments, ending), { failOn: "none", limitInputPixels: false, ignoreIcc: true });
    const { width, height } = await image.metadata();
    const rows = Math.min(height, 16);
    return image
      .extract({ left: 0, top: height - rows, width, height: rows })
      .raw()
      .toBuffer();
  };
  const plain = await decoded(END_OF_IMAGE);
  return !plain.equals(await decoded(Buffer.concat([Buffer.alloc(4096, 0x5a), END_OF_IMAGE])));
}

/** Draws at the scale of the result, so that the edges are sharp at any size. */
async function drawSvg(
  { header, bytes }: Probed,
  { region, size }: DecodeRequest,
  deadline: Deadline,
): Promise<Pixels> {
  const options: SharpOptions = { limitInputPixels: false };
  // sharp picks the scale itself unless a region is cut first.
  if (sameSize(region, header)) return toPixels(deadline.limit(resizeTo(sharp(bytes, options), size)));
  const ratio = Math.max(size.width / region.width, size.height / region.height);
  const density = Math.min(
    Math.max(SVG_DPI * ratio, 1),
    (SVG_DPI * 32_000) / Math.max(header.width, header.height),
    100_000,
  );
  const image = sharp(bytes, { ...options, density });
  const drawn = await image.metadata();
  const [across, down] = [drawn.width / header.width, drawn.height / header.height];
  const left = Math.floor(region.left * across);
  const top = Math.floor(region.top * down);
  const width = Math.min(Math.ceil(region.width * across), drawn.width - left);
  const height = Math.min(Math.ceil(region.height * down), drawn.height - top);
  return toPixels(deadline.limit(resizeTo(image.extract({ left, top, width, height }), size)));
}

function bmpAsPng({ header, bytes }: Probed): Promise<Buffer> {
  return new Bun.Image(bytes, { maxPixels: header.width * header.height }).png({ compressionLevel: 0 }).buffer();
}

/** Turns a decoder's complaint into a public error. Its text names no path, as sources are read from memory. */
export function asDamage(error: unknown): ProxyError {
  if (error instanceof ProxyError) return error;
  const message = messageOf(error);
  if (/^timeout:/m.test(message)) return new ProxyError("render_timeout", "The render took too long");
  if (/exceeds? .*limit|too large|too big/i.test(message)) {
    return new ProxyError("too_large", "The image is too large for its decoder");
  }
  if (
    error instanceof RangeError ||
    /premature end|truncated|end of (file|stream)|not enough data|read error/i.test(message)
  ) {
    return damaged("the file is cut short");
  }
  const firstLine = message.split("\n")[0] ?? "";
  return damaged(
    firstLine
      .replace(/^(Input buffer has corrupt header: )?(\w+: )*/, "")
      .replace(/[^ -~]/g, "")
      .slice(0, 120) || "it cannot be decoded",
  );
}

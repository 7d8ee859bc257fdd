import type { CodecPool } from "./codecs/pool.ts";
import { toneMapped } from "./colour/hdr.ts";
import type { Deadline } from "./deadline.ts";
import { decodeJpeg } from "./decode-jpeg.ts";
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
    deadline.limit(sameSize(target, region) ? pipeline : resizeTo(pipeline, target, kernel));
    return header.hdr ? toneMapped(pipeline, header.hdr) : toPixels(pipeline);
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
      return [await withoutUnusedAlpha(await run(sharp(await bmpAsPng(source), options)))];
    case "heic":
    case "jxl":
      return [await run(open(await codecs.decode(header.type, source.bytes, header, deadline.signal)))];
    default:
      return splitFrames(await run(sharp(source.bytes, options)), frames);
  }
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

/** Bun's BMP decoder always adds an alpha channel. */
async function withoutUnusedAlpha(pixels: Pixels): Promise<Pixels> {
  const { isOpaque } = await open(pixels).stats();
  return isOpaque ? toPixels(open(pixels).removeAlpha()) : pixels;
}

function bmpAsPng({ header, bytes }: Probed): Promise<Buffer> {
  return new Bun.Image(bytes, { maxPixels: header.width * header.height }).png({ compressionLevel: 0 }).buffer();
}

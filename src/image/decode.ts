import type { Kernel } from "../spec/fields.ts";
import { type Region, type Size, sameSize } from "../spec/shapes.ts";
import type { CodecPool } from "./codecs/pool.ts";
import { toneMapped } from "./colour/hdr.ts";
import { bmpHeader } from "./containers/bmp.ts";
import type { Deadline } from "./deadline.ts";
import { decodeJpeg } from "./decode-jpeg.ts";
import { open, type Pixels, resizeTo, splitFrames, toPixels } from "./pixels.ts";
import type { Probed } from "./probe.ts";
import { drawSvg } from "./svg.ts";
import { type Sharp, type SharpOptions, sharp } from "./vips.ts";

export interface DecodeRequest {
  region: Region;
  /** The size wanted for the region. Only an SVG is ever asked for more than it has. */
  size: Size;
  frames: number;
  kernel?: Kernel;
  /** A crop will be searched for, and could land elsewhere on pixels that were resampled twice. */
  searched?: boolean;
  /** Kept pixels that were converted to sRGB will do. */
  takesSrgb?: boolean;
}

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
    // sharp applies a grey profile at eight bits only.
    if (header.grey && header.deep && header.convertsOnLoad) pipeline.pipelineColourspace("b-w");
    if (!sameSize(region, header)) pipeline.extract(region);
    // Frames are stacked, so shrinking the height here would bleed each into the next.
    const target = frames > 1 ? { width: size.width, height: region.height } : size;
    deadline.limit(sameSize(target, region) ? pipeline : resizeTo(pipeline, target, kernel));
    return header.hdr ? toneMapped(pipeline, header.hdr) : toPixels(pipeline);
  };
  const options: SharpOptions = {
    autoOrient: header.frames === 1,
    limitInputPixels: false,
    ignoreIcc: !header.convertsOnLoad,
    failOn: "error",
    pages: frames,
  };

  if (source.jpeg) return [await decodeJpeg(source, source.jpeg, request, options, run)];
  if (header.premultiplied) return [await unpremultiplied(await run(sharp(source.bytes, options)))];
  // Bun reads true-colour BMP natively, and no other.
  if (header.type === "bmp" && bmpHeader(source.bytes).bits >= 24) {
    return [await withoutUnusedAlpha(await run(sharp(await bmpAsPng(source), options)))];
  }
  switch (header.type) {
    case "svg":
      return [await toPixels(deadline.limit(drawSvg(source.bytes, header, region, size)))];
    case "bmp":
    case "heic":
    case "jxl":
      return [await run(open(await codecs.decode(header.type, source.bytes, header, deadline.signal)))];
    default:
      return splitFrames(await run(sharp(source.bytes, options)), frames);
  }
}

function unpremultiplied({ data, width, height, channels }: Pixels): Promise<Pixels> {
  return toPixels(sharp(data, { raw: { width, height, channels, premultiplied: true }, limitInputPixels: false }));
}

/** Bun's BMP decoder always adds an alpha channel. */
async function withoutUnusedAlpha(pixels: Pixels): Promise<Pixels> {
  const { isOpaque } = await open(pixels).stats();
  return isOpaque ? toPixels(open(pixels).removeAlpha()) : pixels;
}

function bmpAsPng({ header, bytes }: Probed): Promise<Buffer> {
  return new Bun.Image(bytes, { maxPixels: header.width * header.height }).png({ compressionLevel: 0 }).buffer();
}

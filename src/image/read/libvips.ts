import type { ImageType } from "../../spec/formats.ts";
import { sameSize } from "../../spec/shapes.ts";
import { freeAfter } from "../buffers.ts";
import { toneMapped } from "../colour/hdr.ts";
import { type SourceColour, SRGB_COLOUR } from "../colour/source-colour.ts";
import type { Deadline } from "../deadline.ts";
import type { Header } from "../header.ts";
import { open, type Pixels, resizeTo, toPixels } from "../pixels.ts";
import { type Metadata, type Sharp, sharp } from "../vips.ts";
import type { CodecPool } from "../workers/codec-pool.ts";
import type { WorkerDecoded } from "../workers/messages.ts";
import type { DecodeRequest } from "./reader.ts";

/** One decode of one source. */
export interface Decoding {
  header: Header;
  request: DecodeRequest;
  deadline: Deadline;
}

export function metadataOf(file: Buffer): Promise<Metadata> {
  return sharp(file, { limitInputPixels: false, failOn: "error" }).metadata();
}

export function stillHeader(type: ImageType, metadata: Metadata, colour: SourceColour = SRGB_COLOUR): Header {
  const { channels, hasAlpha, orientation } = metadata;
  return {
    type,
    ...metadata.autoOrient,
    orientation,
    frames: 1,
    samples: { channels, hasAlpha },
    palette: metadata.isPalette,
    grey: channels <= 2,
    deep: metadata.depth !== "uchar",
    ...colour,
    strippable: colour.strippable && (orientation ?? 1) === 1,
    exif: metadata.exif,
  };
}

/** For a format whose pages are the frames of an animation. */
export function animationHeader(type: ImageType, metadata: Metadata, colour?: SourceColour): Header {
  const still = stillHeader(type, metadata, colour);
  const { width, height, pages = 1, delay, loop } = metadata;
  // libvips cannot rotate an animation, and browsers do not.
  return pages > 1 ? { ...still, width, height, orientation: undefined, frames: pages, delays: delay, loop } : still;
}

export function decodeFile(file: Buffer, decoding: Decoding, failOn: "error" | "warning" = "error"): Promise<Pixels> {
  const { header, request } = decoding;
  const pipeline = sharp(file, {
    autoOrient: header.frames === 1,
    limitInputPixels: false,
    ignoreIcc: !header.convertsOnLoad,
    failOn,
    pages: request.frames,
  });
  return asRequested(pipeline, decoding);
}

/** A Worker gives the whole picture, which libvips then cuts and shrinks. */
export async function decodeInWorker(
  type: WorkerDecoded,
  file: Buffer,
  decoding: Decoding,
  codecs: CodecPool,
): Promise<Pixels> {
  const whole = await codecs.decode(type, file, decoding.header, decoding.deadline.signal);
  return freeAfter(whole.data, asRequested(open(whole), decoding));
}

async function asRequested(pipeline: Sharp, { header, request, deadline }: Decoding): Promise<Pixels> {
  const { region, size, frames, kernel } = request;
  // sharp applies a grey profile at eight bits only.
  if (header.grey && header.deep && header.convertsOnLoad) pipeline.pipelineColourspace("b-w");
  if (!sameSize(region, header)) pipeline.extract(region);
  // Frames are stacked, so shrinking the height here would bleed each into the next.
  const target = frames > 1 ? { width: size.width, height: region.height } : size;
  deadline.limit(sameSize(target, region) ? pipeline : resizeTo(pipeline, target, kernel));
  return header.hdr ? toneMapped(pipeline, header.hdr) : toPixels(pipeline);
}

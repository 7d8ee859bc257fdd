import type { ImageType } from "../spec/formats.ts";
import { free } from "./buffers.ts";
import { costAt } from "./cost/cost.ts";
import type { Deadline } from "./deadline.ts";
import type { Header } from "./header.ts";
import { open, type Pixels, resizeTo, toPixels } from "./pixels.ts";
import { type DecodeRequest, type OpenImage, plainHeader, type Reader } from "./read/reader.ts";
import { isGrey, suitsPalette } from "./write/content.ts";
import type { Picture } from "./write/writer.ts";

const MS_PER_MEGAPIXEL = 15;

/** Reads what one step of a chain has drawn, for the next. `spentMs` is what the steps so far were expected to take. */
export function drawnReader(picture: Picture, spentMs: number): Reader {
  const { frames } = picture;
  return {
    costOfOpening: () => ({ bytes: frames.length * frames[0].data.length, ms: spentMs }),
    open: async (_file, { deadline }) => opened(frames, headerOf(picture), deadline),
  };
}

/** Reads a file that is nothing but the pixels of one sRGB frame, and treats it as a picture of this type. */
export function pixelsReader(type: ImageType, shape: Omit<Pixels, "data">): Reader {
  const { channels } = shape;
  const samples = { channels, hasAlpha: channels === 4 };
  const header = { ...plainHeader(type, shape), samples, drawn: true, strippable: false };
  return { open: async (data, { deadline }) => opened([{ ...shape, data }], header, deadline) };
}

function opened(frames: Picture["frames"], header: Header, deadline: Deadline): OpenImage {
  const { channels } = frames[0];
  return {
    header,
    cost: (request) => ({
      bytes: costAt({ bytesPerPixel: 2 * channels, msPerMegapixel: 0 }, request.size, request.frames).bytes,
      ms: costAt({ bytesPerPixel: 0, msPerMegapixel: MS_PER_MEGAPIXEL }, request.region, request.frames).ms,
    }),
    decode: (request) => stripOf(frames, request, deadline),
  };
}

/** It keeps what the writers go by. */
function headerOf(picture: Picture): Header {
  const { header, frames, size } = picture;
  const { type, delays, loop, ownBytes, fewBits, exif } = header;
  const { channels } = frames[0];
  return {
    ...plainHeader(type === "svg" ? "png" : type, size),
    ...{ frames: frames.length, delays, loop, ownBytes, fewBits, exif, drawn: true, strippable: false },
    samples: { channels, hasAlpha: channels === 4 },
    graphic: header.graphic,
    palette: suitsPalette(picture),
    grey: isGrey(picture),
  };
}

async function stripOf(frames: Pixels[], request: DecodeRequest, deadline: Deadline): Promise<Pixels> {
  const { region, size, kernel } = request;
  const parts: Pixels[] = [];
  for (const frame of frames.slice(0, request.frames)) {
    parts.push(await toPixels(deadline.limit(resizeTo(open(frame).extract(region), size, kernel))));
  }
  const [first] = parts as [Pixels];
  if (parts.length === 1) return first;
  const data = Buffer.concat(parts.map((part) => part.data));
  for (const part of parts) free(part.data);
  return { ...first, height: first.height * parts.length, data };
}

import { hexColour } from "../../image/pixels.ts";
import { type Layout, layoutOf } from "../../spec/geometry/layout.ts";
import { type Orientation, orientedRegion, orientedSize, reversed } from "../../spec/geometry/orientation.ts";
import { forSource } from "../../spec/geometry/region.ts";
import { type Colour, type Region, type Size, sidewise } from "../../spec/shapes.ts";
import type { Spec } from "../../spec/spec.ts";
import type { VideoTrack } from "./facts.ts";
import { evenSize, RGB_TO_VIDEO, rgbFilters, videoFilters } from "./filters.ts";

export interface Framing {
  size: Size;
  filters: string[];
}

const WHITE: Colour = [255, 255, 255, 255];
const TURNS: Record<number, string[]> = { 90: ["transpose=clock"], 180: ["hflip", "vflip"], 270: ["transpose=cclock"] };

/** Lays a video out as a picture would be, with even sides. */
export function framingOf(video: VideoTrack, asked: Spec): Framing {
  const source = { width: video.width, height: video.height };
  const spec = forSource(source, asked);
  const layout = layoutOf(source, spec);
  const { scaled, crop, pad, output } = layout;
  const size = evenSize(output);
  const inner = sidewise(Math.min, evenSize(crop ?? scaled), size);
  const [unturned, part] = [orientedSize(inner, spec), shownPart(layout, spec)];
  if (!pad && !video.alpha) return { size, filters: [...videoFilters(video, unturned, part), ...turned(spec)] };

  // In RGB, as ffmpeg's versions disagree on how to turn a colour into YUV.
  const { background = WHITE } = spec;
  const colour = onWhite(background);
  const [left, top] = [
    evenStart(pad?.left ?? 0, size.width - inner.width),
    evenStart(pad?.top ?? 0, size.height - inner.height),
  ];
  const filters = [
    ...rgbFilters(video, unturned, part),
    ...turned(spec),
    ...(video.alpha ? [flattenedOn(colour)] : []),
    `pad=${size.width}:${size.height}:${left}:${top}:${hexColour(colour)}`,
    ...RGB_TO_VIDEO,
  ];
  return { size, filters };
}

/** In shares of the upright source. Cropping comes first, so that an enlarged frame is never whole in memory. */
function shownPart({ scaled, crop }: Layout, orientation: Orientation): Region | undefined {
  if (!crop) return undefined;
  const { left, top, width, height } = orientedRegion(crop, scaled, reversed(orientation));
  const all = orientedSize(scaled, orientation);
  return { left: left / all.width, top: top / all.height, width: width / all.width, height: height / all.height };
}

function turned({ rotate = 0, flip, flop }: Orientation): string[] {
  return [...(TURNS[rotate] ?? []), ...(flip ? ["vflip"] : []), ...(flop ? ["hflip"] : [])];
}

/** An edge between two pixels that share their colour would bleed. */
function evenStart(start: number, room: number): number {
  return Math.min(start - (start % 2), room);
}

function onWhite([red, green, blue, alpha]: Colour): number[] {
  return [red, green, blue].map((level) => Math.round(255 - ((255 - level) * alpha) / 255));
}

function flattenedOn([red, green, blue]: number[]): string {
  const ground = `format=rgb24,lutrgb=r=${red}:g=${green}:b=${blue}`;
  return `split[under][over];[under]${ground}[ground];[ground][over]overlay=format=rgb,format=rgb24`;
}

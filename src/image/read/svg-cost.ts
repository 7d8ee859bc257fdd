import { type Size, scale, sidewise } from "../../spec/shapes.ts";
import { type Cost, costAt, FREE, MEGABYTE, memory, together } from "../cost/cost.ts";
import { metadataOf } from "./libvips.ts";
import type { DecodeRequest } from "./reader.ts";

const BYTES_FOR_EACH_TAG = 3200;
/** Of a path that is stroked. */
const BYTES_FOR_EACH_NUMBER = 220;
/** libvips has librsvg draw squares of this side, and keeps three rows of them. */
const TILE_SIDE = 2000;
const GROUP_TAGS = /<(\/?)(?:g|svg|a|mask|pattern|symbol)(?=[\s>/])[^<>]*?(\/?)>/g;
const EMBEDDED_PICTURES = /data:image\/(?:png|jpe?g);base64,([^"')]+)/g;

/** Its size is read from the parsed document, so even that takes memory. */
export function costOfParsing(file: Buffer): Cost {
  let tags = 0;
  for (let at = file.indexOf("<"); at !== -1; at = file.indexOf("<", at + 1)) tags++;
  return { bytes: 12 * file.length + BYTES_FOR_EACH_TAG * tags, ms: (100 * file.length) / MEGABYTE + tags / 20 };
}

/** Each group that is open, and each stage of a filter, may have a surface of its own. */
export async function costOfDrawing(file: Buffer, header: Size, { region, size }: DecodeRequest): Promise<Cost> {
  const markup = file.toString("latin1");
  const stages = markup.split("<filter").reduce((most, part) => Math.max(most, part.split("<fe").length - 1), 0);
  const surfaces = 5 + deepestGroup(markup) + (stages && 4 + stages);
  // It is drawn in its own shape, and then squeezed.
  const ratio = Math.max(size.width / region.width, size.height / region.height);
  const [whole, part] = [scale(header, ratio), scale(region, ratio)];
  const tile = { width: Math.min(whole.width, TILE_SIDE), height: Math.min(whole.height, TILE_SIDE) };
  const kept =
    Math.min(whole.width, part.width + TILE_SIDE) * Math.min(whole.height, part.height + TILE_SIDE, 3 * TILE_SIDE);
  return together(
    memory(4 * (tile.width * tile.height * surfaces + kept + size.width * size.height)),
    costAt({ bytesPerPixel: 0, msPerMegapixel: 40 + 150 * stages }, sidewise(Math.max, part, tile)),
    costOfPaths(markup.replace(EMBEDDED_PICTURES, "")),
    await costOfEmbedded(markup),
  );
}

function costOfPaths(markup: string): Cost {
  const number = /\d*\.?\d+/g;
  let numbers = 0;
  while (number.test(markup)) numbers++;
  return { bytes: BYTES_FOR_EACH_NUMBER * numbers, ms: numbers / 100 };
}

function deepestGroup(markup: string): number {
  let [depth, deepest] = [0, 0];
  for (const [, closes, empty] of markup.matchAll(GROUP_TAGS)) {
    if (!empty) depth += closes ? -1 : 1;
    deepest = Math.max(deepest, depth);
  }
  return deepest;
}

async function costOfEmbedded(markup: string): Promise<Cost> {
  let cost = FREE;
  for (const [, base64 = ""] of markup.matchAll(EMBEDDED_PICTURES)) {
    // librsvg leaves out a picture that it cannot read.
    const size = await metadataOf(Buffer.from(base64.replace(/&#?\w+;/g, ""), "base64")).catch(() => undefined);
    if (size) cost = together(cost, costAt({ bytesPerPixel: 13, msPerMegapixel: 50 }, size));
  }
  return cost;
}

import { onWhite, WHITE } from "../../spec/colours.ts";
import { FITS, MAX_SIDE } from "../../spec/fields.ts";
import { normalise } from "../../spec/normalise.ts";
import { type Colour, POSITIONS } from "../../spec/shapes.ts";
import { pads, type Spec } from "../../spec/spec.ts";
import { colour, either, listOf, oneOf, type Parser, pixels } from "../../spec/values.ts";
import type { ImageRequest } from "../dialect.ts";
import { imagePath, type Pair, queryPairs, type UrlParts } from "../text.ts";
import { AS_STORED, isOurOptionOn } from "./media.ts";
import type { ForeignDialect, MountedUrl } from "./mounted.ts";
import { Params } from "./params.ts";
import { asOwnPath, likelyType } from "./source.ts";
import { formatNamed, named, qualityLevel } from "./values.ts";

const NAMES = ["w", "h", "fit", "f", "r", "bg", "q", "fm", "fl"];

const side = pixels(1, 4000);
const fits = oneOf(["pad", "fill", "scale", "crop", "thumb"]);
const ourFits = oneOf(FITS);
const focusAreas = named<Spec["position"]>({
  ...Object.fromEntries(Object.entries(POSITIONS).map(([name, point]) => [name.replace("-", "_"), point])),
  face: "face",
  faces: "face",
});
const radii = either(pixels(0, MAX_SIDE), named({ max: "ellipse" as const }), "pixels, or max");
const flags = listOf(oneOf(["progressive", "png8", "lossless"]));
const rgbColour: Parser<Colour> = { allowed: "rgb:RRGGBB", read: (text) => colour.read(text.replace(/^rgb:/i, "")) };

/** Contentful's Images API: `/SPACE/ASSET/TOKEN/NAME?w=400&h=300&fit=fill&f=top`. */
export class ContentfulDialect implements ForeignDialect {
  constructor(private readonly stripPath: string) {}

  /** Most names are ours too, with other meanings. A name or a value that only we have makes the URL ours. */
  claims({ path, query }: UrlParts): boolean {
    const pairs = queryPairs(query);
    const names = pairs.map(([name]) => name);
    if (names.includes("sig")) return false;
    if (names.includes("fm") || names.includes("fl")) return true;
    return names.some((name) => NAMES.includes(name)) && !pairs.some((pair) => isOnlyOurs(pair, path));
  }

  parse(url: MountedUrl): ImageRequest {
    const params = new Params(queryPairs(url.query).filter(([, value]) => value !== ""));
    const source = { path: imagePath(asOwnPath(url, this.stripPath), this.stripPath) };
    const output = outputOf(params);
    const shape: Spec = { ...sizeOf(params), radius: params.read("r", radii) };
    const writesJpeg = (output.format ?? likelyType(source)) === "jpeg";
    const spec = { ...shape, ...groundOf(shape, params.read("bg", rgbColour), writesJpeg), ...output };
    return {
      source,
      spec,
      media: params.first ? undefined : AS_STORED,
      looseOption: params.first,
      revision: params.text("v"),
    };
  }
}

function isOnlyOurs([name, value]: Pair, path: string): boolean {
  if (name === "fit") return Boolean(ourFits.read(value) && !fits.read(value));
  if (name === "f") return !focusAreas.read(value);
  return name !== "v" && isOurOptionOn(path, name) && !NAMES.includes(name);
}

function sizeOf(params: Params): Spec {
  const sides = { width: params.read("w", side), height: params.read("h", side) };
  const box = { ...sides, enlarge: true };
  const position = params.read("f", focusAreas);
  const placement: Spec = position === "face" ? { position, faceless: {} } : { position };
  switch (params.read("fit", fits)) {
    case "pad":
      return { ...box, fit: "contain", position };
    case "fill":
      return { ...box, fit: "cover", ...placement };
    case "thumb":
      return { ...box, fit: "cover", ...placement, zoom: 1 };
    case "scale":
      return { ...box, fit: "fill" };
    case "crop":
      return sides.width && sides.height ? { ...sides, fit: "none", ...placement } : { cut: { ...sides, position } };
    default:
      return box;
  }
}

/** Padding and corners with no colour are clear, or white in a JPEG. */
function groundOf(shape: Spec, background: Colour | undefined, writesJpeg: boolean): Spec {
  if (background) return { background: writesJpeg ? onWhite(background) : background };
  if (writesJpeg) return shape.radius ? { background: WHITE } : {};
  return pads(normalise(shape)) ? { padWith: "clear" } : {};
}

function outputOf(params: Params): Spec {
  const given = params.read("fl", flags) ?? [];
  return {
    format: formatNamed(params.text("fm")),
    quality: params.read("q", qualityLevel),
    progressive: given.includes("progressive") || undefined,
    lossless: given.includes("lossless") || undefined,
    indexed: given.includes("png8"),
  };
}

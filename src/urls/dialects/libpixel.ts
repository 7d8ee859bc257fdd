import { createHmac } from "node:crypto";
import { badOption, ProxyError } from "../../errors.ts";
import { MAX_SIDE } from "../../spec/fields.ts";
import { normalise } from "../../spec/normalise.ts";
import type { Spec } from "../../spec/spec.ts";
import { flag, tuple } from "../../spec/values.ts";
import type { ImageRequest } from "../dialect.ts";
import { badSignature, sameSecret } from "../signature.ts";
import { imagePath, queryPairs, type UrlParts } from "../text.ts";
import { isOurOptionOn } from "./media.ts";
import type { ForeignDialect } from "./mounted.ts";
import { Params, refuseRepeats } from "./params.ts";
import { withBothSlashes, withQuery } from "./source.ts";
import { clamped, formatNamed, named, timesRatio } from "./values.ts";

const NAMES = [
  ...["width", "height", "mode", "crop", "dpr", "upscale", "quality", "format", "blur"],
  ...["brightness", "contrast", "hue", "saturation", "gamma", "src", "signature"],
];
const DEFAULT_QUALITY = 85;
/** A blur of 100 has a radius of a tenth of the diagonal, and a radius is two and a half sigmas. */
const SIGMA_PER_BLUR = 1 / 100 / 10 / 2.5;

const modes = named<Spec["fit"]>({ fit: "inside", crop: "cover", stretch: "fill" });
const pixels = clamped(0, 10_000_000);
const rectangle = tuple<[number, number, number, number]>([pixels, pixels, pixels, pixels], /,/, "X,Y,WIDTH,HEIGHT");

/** LibPixel: `/PATH?width=400` or `/?src=URL&width=400&signature=HEX`. */
export class LibPixelDialect implements ForeignDialect {
  constructor(
    private readonly stripPath: string,
    private readonly secret?: string,
  ) {}

  /** The two syntaxes share many names; one that only we have makes the URL ours. */
  claims({ path, query }: UrlParts): boolean {
    const names = queryPairs(query).map(([name]) => name);
    return (
      names.some((name) => NAMES.includes(name)) &&
      !names.some((name) => isOurOptionOn(path, name) && !NAMES.includes(name))
    );
  }

  parse(url: UrlParts): ImageRequest {
    const pairs = queryPairs(url.query);
    const signed = pairs.some(([name]) => name === "signature") && this.verify(url);
    refuseRepeats(pairs, NAMES);
    const params = new Params(pairs);
    const spec = specOf(params);
    const looseOption = params.first;

    const path = imagePath(url.path, this.stripPath);
    const src = params.text("src");
    const passed = pairs.filter(([name]) => /^_./.test(name)).map(([name, value]) => [name.slice(1), value]);
    const forOrigin = new URLSearchParams(passed).toString();
    if (src === undefined) {
      return { ...withQuery({ path }, forOrigin), spec, signed, looseOption: looseOption ?? (forOrigin && "_NAME") };
    }
    if (path !== "") throw badOption("src", src, "src only with no path");
    if (this.secret && !signed) throw new ProxyError("bad_signature", "A URL with src needs a signature");
    return { ...withQuery({ url: withBothSlashes(src) }, forOrigin), spec, signed, looseOption };
  }

  /** With no secret a signature means nothing. With one, a wrong signature is an error. */
  private verify({ path, query }: UrlParts): boolean {
    const { secret, stripPath } = this;
    if (!secret) return false;
    const [, rest, signature] = /^(?:(.*)&)?signature=([^&]*)$/s.exec(query) ?? [];
    // A proxy may have merged slashes, and the strip prefix may have been signed. No spelling names another image.
    const paths = [path, `/${path}`, path.replace(/:\/(?!\/)/, "://"), `/${stripPath}${path}`].filter(
      (spelling) => imagePath(spelling, stripPath) === imagePath(path, stripPath),
    );
    const queries = rest ? [`?${rest}`, `?${rest}`.replace(/([?&]src=https?):\/(?!\/)/, "$1://")] : [""];
    const spellings = [...new Set(paths.flatMap((start) => queries.map((end) => start + end)))];
    const matches = (text: string): boolean =>
      sameSecret(signature ?? "", createHmac("sha1", secret).update(text).digest("hex"));
    if (spellings.some(matches)) return true;
    throw badSignature();
  }
}

function specOf(params: Params): Spec {
  const side = (name: string): number => Math.round(params.read(name, clamped(0, MAX_SIDE)) ?? 0);
  const level = (name: string): number => (params.read(name, clamped(-100, 100)) ?? 0) / 100;
  const [width, height] = [side("width"), side("height")];
  const dpr = params.read("dpr", clamped(0.1, 10)) ?? 1;
  const crop = params.read("crop", rectangle)?.map(Math.round);
  const spec: Spec = {
    inset: crop && { left: crop[0], top: crop[1], width: crop[2], height: crop[3] },
    width: timesRatio(width, dpr),
    height: timesRatio(height, dpr),
    fit: params.read("mode", modes),
    enlarge: params.read("upscale", flag) ?? true,
    relativeBlur: (params.read("blur", clamped(0, 100)) ?? 0) * SIGMA_PER_BLUR,
    brightness: 1 + level("brightness"),
    contrast: 1 + level("contrast"),
    saturation: 1 + level("saturation"),
    hue: 180 * level("hue"),
    gamma: 3 ** level("gamma"),
    format: formatNamed(params.text("format")),
  };
  const changes = Object.keys(normalise(spec)).length > 0;
  const quality = params.read("quality", clamped(1, 100)) ?? (changes ? DEFAULT_QUALITY : undefined);
  return { ...spec, quality: quality && Math.round(quality) };
}

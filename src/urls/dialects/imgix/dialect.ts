import { FITS } from "../../../spec/fields.ts";
import { oneOf } from "../../../spec/values.ts";
import type { Hints, ImageRequest } from "../../dialect.ts";
import { isOptionName } from "../../query.ts";
import type { Pair } from "../../text.ts";
import { isOurOptionOn } from "../media.ts";
import type { ForeignDialect, MountedUrl } from "../mounted.ts";
import { decodedPairs, isImgixName, paramsOf } from "./names.ts";
import { requestOf } from "./request.ts";
import { signedPath } from "./signature.ts";
import { fitName } from "./size.ts";
import { locate } from "./source.ts";

const ourFit = oneOf(FITS);
/** Old aliases in imgix. They are far more often our format, our blur and a timestamp. */
const LIKELY_OURS = ["f", "b", "t"];

export interface ImgixRules {
  stripPath: string;
  secret?: string;
  /** Whether our own parser checks a `sig`. */
  hasOwnKeys?: boolean;
}

/** imgix, and with it Prismic and Sanity: `/PATH?w=400&fit=crop&s=SIGNATURE`. */
export class ImgixDialect implements ForeignDialect {
  constructor(private readonly rules: ImgixRules) {}

  /** With a secret, only a signature of our own goes round imgix's. Without, the names decide. */
  claims(url: MountedUrl): boolean {
    const { secret, hasOwnKeys, stripPath } = this.rules;
    const pairs = decodedPairs(url.query);
    const hasOurSignature = pairs.some(([name]) => name === "sig");
    if (secret) return !(hasOwnKeys && hasOurSignature);
    if (hasOurSignature) return false;
    const { source, isSanity } = locate(url, stripPath);
    if ("url" in source || pairs.some(isOnlyImgix)) return true;
    return !pairs.some((pair) => isOnlyOurs(pair, url.path)) && (isSanity || pairs.some(([name]) => isImgixName(name)));
  }

  parse(url: MountedUrl, hints: Hints): ImageRequest {
    const { secret, stripPath } = this.rules;
    // A plus that was signed as %2B is a plus, however it arrives.
    const triesSpaces = !secret || signedPath(url, secret, stripPath).includes("+");
    return {
      ...requestOf(paramsOf(url.query), locate(url, stripPath, triesSpaces), hints, stripPath),
      signed: Boolean(secret),
    };
  }
}

function isOnlyImgix([name, value]: Pair): boolean {
  if (name === "fit" || name === "f") return Boolean(fitName.read(value) && !ourFit.read(value));
  if (name === "s") return /^[\da-f]{32}$/.test(value);
  return name === "ixlib" || (isImgixName(name) && !isOptionName(name) && !LIKELY_OURS.includes(name));
}

function isOnlyOurs([name, value]: Pair, path: string): boolean {
  if (name === "fit") return Boolean(ourFit.read(value) && !fitName.read(value));
  return LIKELY_OURS.includes(name) || (name !== "v" && isOurOptionOn(path, name) && !isImgixName(name));
}

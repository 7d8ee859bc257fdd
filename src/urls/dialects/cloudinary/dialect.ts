import { badOption } from "../../../errors.ts";
import { chained } from "../../../spec/chain.ts";
import type { Spec } from "../../../spec/spec.ts";
import type { Dialect, Hints, ImageRequest, NamedSource } from "../../dialect.ts";
import { imagePath, type Pair, type UrlParts, unescapeText } from "../../text.ts";
import { AS_STORED } from "../media.ts";
import type { ForeignDialect } from "../mounted.ts";
import { unsupported } from "../params.ts";
import { HAS_SCHEME, likelyType, missingSource, withBothSlashes } from "../source.ts";
import { hasAutoWidth } from "./box.ts";
import { type Component, componentOf } from "./component.ts";
import { needsSignature } from "./layer.ts";
import { isOnlyStored, mediaOf, namedType, RAW_KIND, storedAsVideo, VIDEO_KIND, withVideoFormat } from "./media.ts";
import { withExtension } from "./output.ts";
import { addressOf, isDeliveryPath } from "./path.ts";
import { extensionOf, storedAs, storedAsVector, withDefault } from "./public-id.ts";
import { verify } from "./signature.ts";
import { Transformation } from "./transformation.ts";

const OPEN_KINDS = ["image/upload", "image/fetch", VIDEO_KIND, RAW_KIND];
const GUARDED_KINDS = ["image/private", "image/authenticated"];
/** Clients write it before any id that has a folder, so it tells of no upload. */
const PLACEHOLDER_VERSION = "1";

/** Cloudinary: `/CLOUD/image/upload/s--SIGNATURE--/c_fill,w_400/f_auto/v123/PUBLIC_ID.jpg`. It reads no query. */
export class CloudinaryDialect implements ForeignDialect {
  constructor(
    private readonly rules: { stripPath: string; secret?: string },
    private readonly native: Dialect,
  ) {}

  claims({ path }: UrlParts): boolean {
    return isDeliveryPath(path);
  }

  parse({ path }: UrlParts, hints: Hints): ImageRequest {
    const { secret, stripPath } = this.rules;
    const address = addressOf(path);
    if (secret) verify(address, secret);
    const signed = Boolean(secret);
    const { kind, name, version } = address;
    if (![...OPEN_KINDS, ...GUARDED_KINDS].includes(kind)) throw unsupported(kind);
    if (GUARDED_KINDS.includes(kind) && !signed) throw needsSignature(kind);
    if (!name) throw missingSource("/CLOUD/image/upload/STEPS/PUBLIC_ID");

    const components = address.steps.map(componentOf);
    const transformation = new Transformation(components, hints, { native: this.native, signed });
    const { steps, overlays, progress } = transformation;
    const id = kind === "image/fetch" ? undefined : imagePath(name, stripPath);
    const sourceVersion = version === PLACEHOLDER_VERSION ? undefined : version;
    const named = id === undefined ? undefined : namedType(kind, id);
    const stored = components.every(({ pairs }) => pairs.every(isAttachment)) ? named : undefined;
    if (id && isOnlyStored(kind, stored))
      return { ...transformation.output, source: { path: id }, media: AS_STORED, signed, sourceVersion };
    if (kind === RAW_KIND) throw unsupported(kind);

    const settled = kind === VIDEO_KIND ? withVideoFormat : withExtension;
    const { spec, isVector, ...output } = settled(named ?? (id && extensionOf(id)), transformation.output);
    const standIn = components.findLast((each) => each.has("d"))?.text("d");
    const inFolder = (path: string): NamedSource => {
      if (kind === VIDEO_KIND) return storedAsVideo(path, named);
      return isVector ? storedAsVector(path) : withDefault(storedAs(path), standIn);
    };
    const source = id === undefined ? fetched(name) : inFolder(id);
    if (isVector && likelyType(source) !== "svg") throw unsupported("f_svg");
    if ((spec.page ?? 1) > 1 && likelyType(source) === "gif") throw unsupported("pg for a later frame");
    return {
      ...output,
      source,
      overlays: overlays.length > 0 ? overlays : undefined,
      spec: chained(steps, { ...spec, firstFrame: spec.firstFrame || isStill(spec, components, source) }),
      media: mediaOf(kind, components, output, stored),
      signed,
      sourceVersion,
      usesWidthHint: components.some(hasAutoWidth),
      looseOption: components.flatMap(({ pairs }) => pairs).find(isLoose)?.[0],
      warnings: [...new Set(progress.warnings)],
    };
  }
}

function fetched(name: string): NamedSource {
  const url = withBothSlashes(unescapeText(name));
  if (!HAS_SCHEME.test(url)) throw badOption("fetch", url, "a whole URL");
  return { url };
}

/** Cloudinary's WebP moves only if a flag asks for it. */
function isStill({ format }: Spec, components: Component[], source: NamedSource): boolean {
  if (format !== "webp" || components.length === 0 || likelyType(source) === "jpeg") return false;
  return !components.some(({ flags }) => flags.has("awebp") || flags.has("animated"));
}

function isLoose(pair: Pair): boolean {
  return pair[0] !== "t" && !isAttachment(pair);
}

function isAttachment([key, value]: Pair): boolean {
  return key === "fl" && /^attachment(:[^.]*)?$/.test(value);
}

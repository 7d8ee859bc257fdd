import { badOption, ProxyError, quote } from "../../errors.ts";
import type { Placement } from "../../spec/fields.ts";
import type { ImageType } from "../../spec/formats.ts";
import type { Edges } from "../../spec/shapes.ts";
import type { Spec } from "../../spec/spec.ts";
import type { Dialect, ImageRequest } from "../dialect.ts";
import { badSignature } from "../signature.ts";
import { tidyPath, type UrlParts, unescapeText, withoutPrefix } from "../text.ts";
import { applyOption, type Draft } from "./imgproxy-options.ts";
import { type ImgproxyKeys, isSignedPath, repaired } from "./imgproxy-signature.ts";
import type { ForeignDialect } from "./mounted.ts";
import { unsupported } from "./params.ts";
import { HAS_SCHEME, likelyType, missingSource } from "./source.ts";
import { formatNamed, timesRatio } from "./values.ts";

export interface ImgproxyRules {
  stripPath: string;
  keys?: ImgproxyKeys;
  baseUrl?: string;
  /** Set under PRESETS_ONLY, where a URL may name presets with no `pr:` before them. */
  barePresets?: ReadonlySet<string>;
}

const SHAPE = "/SIGNATURE/OPTIONS/plain/SOURCE or /SIGNATURE/OPTIONS/BASE64_SOURCE";
const PRESET_NAMES = ["preset", "pr"];
const BESIDE_A_PRESET = ["expires", "exp", "filename", "fn", "return_attachment", "att"];
const WITHOUT_QUALITY: (ImageType | undefined)[] = ["png", "gif", "tiff"];

/** imgproxy: `/SIGNATURE/rs:fill:400:300/plain/SOURCE@webp`, or with the source in base64. */
export class ImgproxyDialect implements ForeignDialect {
  /** `native` gives presets their meaning. */
  constructor(
    private readonly rules: ImgproxyRules,
    private readonly native: Dialect,
  ) {}

  claims({ path }: UrlParts): boolean {
    const [signature, rest] = splitSignature(path);
    const { keys } = this.rules;
    const marked = /^(insecure|unsafe|_|[\w-]{43})$/.test(signature) && rest !== "";
    const hasOptions = /^\/([a-z_-]+:[^/]*\/.|plain\/[a-z\d]+(:|%3A))/i.test(repaired(rest));
    return marked || hasOptions || (keys !== undefined && isSignedPath(signature, rest, keys));
  }

  parse({ path }: UrlParts): ImageRequest {
    const [signature, rest] = splitSignature(path);
    const { keys, barePresets } = this.rules;
    if (keys && !isSignedPath(signature, rest, keys)) throw badSignature();

    const segments = repaired(rest).split("/").slice(1);
    const leading = segments[0]?.split(":") ?? [];
    if (segments.length > 1 && leading.every((name) => barePresets?.has(name))) segments[0] = `pr:${segments[0]}`;
    const end = segments.findIndex((segment) => !segment.includes(":"));
    if (end === -1) throw missingSource(SHAPE);
    const draft = this.draftOf(segments.slice(0, end));
    const [link, extension] = linkOf(segments.slice(end));
    if (extension) [draft.formatName, draft.looseOption] = [extension, draft.looseOption ?? "format"];

    const source = this.sourceOf(link);
    const { expires, disposition, revision, looseOption, warnings, raw, formatName } = draft;
    return {
      source,
      spec: raw ? {} : specOf(draft, likelyType(source)),
      autoFormat: draft.autoFormat && !formatName,
      fixedFormat: raw,
      signed: keys !== undefined,
      ...{ expires, disposition, revision, looseOption, warnings },
    };
  }

  private draftOf(options: string[]): Draft {
    const draft: Draft = { spec: {} };
    for (const option of options) {
      const [name = "", ...values] = option.split(":");
      if (PRESET_NAMES.includes(name)) {
        for (const preset of values) this.applyPreset(unescapeText(preset), draft);
        continue;
      }
      applyOption(name, values, draft);
      if (!BESIDE_A_PRESET.includes(name)) draft.looseOption ??= name;
    }
    return draft;
  }

  private applyPreset(name: string, draft: Draft): void {
    const query = new URLSearchParams({ preset: name }).toString();
    const { spec, autoFormat, revision, disposition } = this.native.parse({ path: "/", query }, {});
    if (spec.card) throw badOption("preset", name, "a preset that is not a social card");
    // Our parser fills these in even where the preset is silent, and they would undo earlier options.
    const { width, height, firstFrame, info, ...others } = spec;
    const said = Object.entries(others).filter(([, value]) => value !== undefined);
    const filled = Object.entries({ width, height, firstFrame, info: info?.length && info });
    Object.assign(draft.spec, Object.fromEntries([...said, ...filled.filter(([, value]) => value)]));
    draft.revision = revision ?? draft.revision;
    draft.disposition = disposition ?? draft.disposition;
    if (spec.format || autoFormat) {
      [draft.spec.format, draft.autoFormat, draft.formatName] = [spec.format, autoFormat, undefined];
    }
  }

  private sourceOf(link: string): ImageRequest["source"] {
    const { baseUrl = "", stripPath } = this.rules;
    const whole = link.startsWith(baseUrl) ? link : baseUrl + link;
    const ours = whole.replace(/^(local|s3):\/+/i, "/");
    return HAS_SCHEME.test(ours) ? { url: ours } : { path: withoutPrefix(tidyPath(ours), stripPath) };
  }
}

/** Some clients send no signature segment at all, and start with an option. */
function splitSignature(path: string): [signature: string, rest: string] {
  const [, first = "", rest = ""] = /^\/*([^/]*)(.*)$/s.exec(path) ?? [];
  const unsigned = /:|%3A/i.test(first) || (first === "plain" && !rest.startsWith("/plain/"));
  return unsigned ? ["", `/${first}${rest}`] : [first, rest];
}

function linkOf([first, ...others]: string[]): [link: string, extension?: string] {
  if (first === "enc") throw unsupported("enc");
  const plain = first === "plain";
  const text = plain ? others.join("/") : [first, ...others].join("");
  // An `@` that no bare word follows is part of the name, as in logo@2x.png.
  const [, body = "", extension] =
    (plain ? /^(.*?)(?:@([a-z][a-z\d]*)?)?$/is : /^(.*?)(?:\.(\w*))?$/s).exec(text) ?? [];
  if (body === "") throw missingSource(SHAPE);
  if (plain) return [unescapeText(body), extension];

  const bytes = Buffer.from(body, "base64url");
  const link = bytes.toString();
  if (bytes.toString("base64url") === body.replace(/(=|%3D)+$/i, "") && !link.includes("\ufffd"))
    return [link, extension];
  throw new ProxyError("bad_request", `The source ${quote(text)} is not URL-safe base64: expected ${SHAPE}`);
}

function specOf(draft: Draft, type: ImageType | undefined): Spec {
  const { spec: asked, dpr = 1, formatName, extend, extendToShape } = draft;
  const format = formatName === "svg" && type === "svg" ? undefined : (formatNamed(formatName) ?? asked.format);
  const { position, focus, offset, cut, padding } = asked;
  const canvas = extend ?? (extendToShape && { ...extendToShape, toShape: true });
  const spec: Spec = {
    ...asked,
    ...sizeOf(draft),
    ...shifted(asked, dpr),
    cut: cut && { ...cut, ...(draft.cutGravity ?? { position, focus, offset }) },
    extend: canvas && { ...canvas, ...shifted(canvas, dpr) },
    padding: padding && edgesTimes(padding, dpr),
    format,
  };
  const output = format ?? type;
  if (WITHOUT_QUALITY.includes(output)) spec.maxBytes = undefined;
  if (!canvas && !padding) return spec;
  // imgproxy leaves padding clear wherever the format can.
  const clear = output !== undefined && output !== "jpeg";
  return { ...spec, padLast: true, background: spec.background ?? (clear ? [0, 0, 0, 0] : undefined) };
}

function sizeOf({ spec: { width, height }, dpr = 1, zoom: [x, y] = [1, 1], force }: Draft): Spec {
  const stretches = force || !(width || height);
  if (x !== y && !stretches) throw badOption("zoom", `${x}:${y}`, "one factor, unless the resizing type is force");
  return {
    width: timesRatio(width, dpr * x),
    height: timesRatio(height, dpr * y),
    stretch: stretches ? { x: dpr * x, y: dpr * y } : undefined,
    density: Math.max(dpr, 1),
  };
}

/** An offset below 1 is a share, which no pixel ratio changes. */
function shifted({ offset }: Placement, dpr: number): Placement {
  const times = (shift: number): number => (Math.abs(shift) < 1 ? shift : Math.round(shift * dpr));
  return { offset: offset && { x: times(offset.x), y: times(offset.y) } };
}

function edgesTimes({ top, right, bottom, left }: Edges, dpr: number): Edges {
  const times = (edge: number): number => timesRatio(edge, dpr) ?? 0;
  return { top: times(top), right: times(right), bottom: times(bottom), left: times(left) };
}

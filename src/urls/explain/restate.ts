import { escapeStrictly } from "../../escape.ts";
import { normalise } from "../../spec/normalise.ts";
import { type Spec, stepsOf } from "../../spec/spec.ts";
import type { ImageRequest } from "../dialect.ts";
import { likelyMediaType } from "../dialects/source.ts";
import { type Meaning, type Meanings, meaningsOf } from "./meaning.ts";
import { mediaMeanings } from "./media-meanings.ts";
import { SPEC_MEANINGS } from "./spec-meanings.ts";

/** One step in our own syntax. */
export interface RestatedStep {
  /** A path and a query for the first step; a query alone for the others, which work on its result. */
  url: string;
  /** What that leaves unsaid. */
  words: string[];
}

/** These do not change the answer, or are shown apart. */
type Unsaid = "source" | "spec" | "media" | "signed" | "looseOption" | "warnings" | "stripsOriginal" | "fromImgproxy";

const REQUEST_MEANINGS: Meanings<Omit<ImageRequest, Unsaid>> = {
  overlays: (sources) => sources.map((source, at) => `Overlay ${at + 1} is ${nameOf(source)}`).join(". "),
  original: (isOn) => (isOn ? "Send the file as it is stored, with its tags" : {}),
  untouchedTypes: (types) => (types.length > 0 ? `Send a source as it is stored if it is ${types.join(" or ")}` : {}),
  cacheControl: (value) => `Send Cache-Control: ${value}`,
  autoFormat: (isOn) => (isOn ? { options: { format: "auto" } } : {}),
  autoFormats: (formats, { autoFormat }) => (autoFormat ? `Choose the format among ${formats.join(", ")}` : {}),
  enforcedFormats: (formats) => (formats.length > 0 ? `Send ${formats.join(" or ")} to a client that accepts it` : {}),
  fallbackFormat: (format) => `Send ${format} to a client that accepts no newer format`,
  fixedFormat: (isOn) => (isOn ? "Never choose the format by Accept" : {}),
  usesWidthHint: (isOn) => (isOn ? "Take the width from Sec-CH-Width where a browser sends it" : {}),
  expires: (seconds) => {
    const time = new Date(seconds * 1000).toJSON() as string | null;
    return `Refuse the URL from ${time ?? `Unix time ${seconds}`} on`;
  },
  sourceVersion: () => "Fetch a remote source anew for each new version",
  revision: (v) => (v ? { options: { v } } : {}),
  disposition: ({ attachment, name }) => {
    if (attachment) return { options: { download: name || true } };
    return name ? `Name the file ${name}, without making it a download` : {};
  },
};

/** A request in our own syntax. `spec` is the one that the access rules have admitted. */
export function restate(request: ImageRequest, spec: Spec, stripPath: string): RestatedStep[] {
  const { source } = request;
  const stored = likelyMediaType(source);
  const isUntouched = stored && request.media?.untouched?.includes(stored);
  const { page, ignoreOrientation, embedded, limits, ...rest } = normalise(isUntouched ? {} : spec);
  const steps = stepsOf(rest);
  return steps.map((step, at) => {
    const [isFirst, isLast] = [at === 0, at === steps.length - 1];
    const meanings = [
      ...(isFirst ? sourceMeanings(source) : []),
      ...meaningsOf(isFirst ? { ...step, page, ignoreOrientation, embedded, limits } : step, SPEC_MEANINGS),
      // A format that the URL names is not chosen by Accept.
      ...(isLast
        ? meaningsOf({ ...request, autoFormat: request.autoFormat && !spec.format && !isUntouched }, REQUEST_MEANINGS)
        : []),
      ...(isLast && !isUntouched ? mediaMeanings(request, spec) : []),
    ];
    const words = meanings.flatMap((meaning) => meaning.words || []);
    return { url: (isFirst ? pathOf(source, stripPath) : "") + queryOf(meanings), words };
  });
}

export function nameOf(source: ImageRequest["source"]): string {
  if ("url" in source) return source.url;
  if ("backdrop" in source) return "the backdrop of social cards";
  return source.inBucket ? `s3://${source.path}` : `/${source.path}`;
}

function sourceMeanings(source: ImageRequest["source"]): Meaning[] {
  if (!("path" in source)) return "url" in source ? [{ options: { src: source.url } }] : [];
  const { otherPaths = [], standIns = [], query, inBucket } = source;
  return [
    otherPaths.length > 0 && `If there is no such file, try ${otherPaths.join(", ")}`,
    standIns.length > 0 && `If no source has it, show ${standIns[0]} instead`,
    query && `Ask an HTTP origin with the query ${query}`,
    inBucket && "Read the bucket by its name, where our own URL needs a source with that prefix",
  ].flatMap((words) => (words ? { words } : []));
}

function pathOf(source: ImageRequest["source"], stripPath: string): string {
  const path = "path" in source ? source.path : "backdrop" in source ? "og" : "";
  const segments = `${stripPath}/${path}`.split("/").filter(Boolean);
  return `/${segments.map(escaped).join("/")}`;
}

function queryOf(meanings: Meaning[]): string {
  const options: NonNullable<Meaning["options"]> = Object.assign({}, ...meanings.map(({ options }) => options));
  const pairs = Object.entries(options).map(([name, value]) =>
    value === true ? name : `${name}=${escaped(`${value}`)}`,
  );
  return pairs.length > 0 ? `?${pairs.join("&")}` : "";
}

function escaped(text: string): string {
  return escapeStrictly(text.toWellFormed()).replace(/%(2C|3A|2F|40)/g, decodeURIComponent);
}

import type { SourceLimits } from "../../../spec/fields.ts";
import type { OutputFormat } from "../../../spec/formats.ts";
import type { ImgproxyKeys } from "./signature.ts";

/** One option as it is written, still escaped. */
export type Option = [name: string, ...values: string[]];

/** The name of the watermark that `wm` draws, among the configured ones. */
export const WATERMARK_NAME = "imgproxy";

/** 0 is no limit, as in imgproxy. */
export interface Limits extends SourceLimits {
  frames?: number;
  /** The longest side of a result. */
  side?: number;
}

export interface SourceRules {
  stripPath: string;
  baseUrl: string;
  replacements: [prefix: RegExp, replacement: string][];
  /** None allows every source. */
  allowed?: RegExp[];
  /** A remote source that `allowed` lets through needs no signature. */
  trustsRemote: boolean;
  /** What ends the path of a local file. Empty if nothing does. */
  querySeparator: string;
  /** The last segment of a base64 source is a file name for people to read. */
  endsInFileName: boolean;
  allowedBuckets?: string[];
  deniedBuckets: string[];
  /** The prefixes of our configured sources. An `s3://` source below one of them is that path of ours. */
  ownPrefixes: string[];
  /** What any other `s3://` source is. */
  otherBuckets: "bucket" | "path" | "refused";
}

export interface OptionRules {
  /** Applied before the URL's own. */
  defaults: Option[];
  /** imgproxy's presets, but for those that share a name with one of ours. */
  presets: ReadonlyMap<string, Option[]>;
  ownPresets: ReadonlySet<string>;
  /** Whether the first segment is a list of presets with no `pr:` before it. */
  barePresets: "never" | "allowed" | "always";
  /** By the names that a URL may use. None allows them all. */
  allowed?: string[];
  allowedInInfo?: string[];
  refusesInfo: boolean;
  /** The options that a URL may not hold, each with the reason. */
  barred: ReadonlyMap<string, string>;
}

export interface OutputRules {
  limits: Limits;
  /** Without a `url` it is the configured watermark of that name. */
  watermark?: { opacity: number; url?: string };
  autoFormats: OutputFormat[];
  enforcedFormats: OutputFormat[];
  usesClientHints: boolean;
  /** Where a video's still is taken unless the URL says. None while videos are off. */
  videoSecond?: number;
  cacheControl?: string;
}

export interface ImgproxyRules {
  keys?: ImgproxyKeys;
  /** Our own unsigned URLs are closed, so at the root none can be mistaken for one of these. */
  standsAlone: boolean;
  sources: SourceRules;
  options: OptionRules;
  output: OutputRules;
}

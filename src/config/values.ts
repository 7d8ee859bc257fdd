import { parseNetwork } from "../access/client-address.ts";
import { OriginPattern } from "../access/origin-pattern.ts";
import type { BindAddress } from "../http/server.ts";
import { IMAGE_TYPES, type ImageType, mediaTypeOf, typeOfExtension } from "../spec/formats.ts";
import { listOf, oneOf, type Parser, whole } from "../spec/values.ts";
import { LOG_LEVELS, type LogLevel } from "../telemetry/log.ts";
import { tidyPath } from "../urls/text.ts";

const BYTE_UNITS = { "": 1, b: 1, k: 2 ** 10, m: 2 ** 20, g: 2 ** 30, t: 2 ** 40 };
const TIME_UNITS = { "": 1000, ms: 1, s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 };
const COUNT_UNITS = { "": 1, k: 1000, m: 1_000_000, mp: 1_000_000 };
/** Timers overflow past this. */
const LONGEST_TIMEOUT_MS = 2 ** 31 - 1;

function withUnit(units: Record<string, number>, min: number, max: number, allowed: string): Parser<number> {
  return {
    allowed,
    read: (text): number | undefined => {
      const [, amount = "", unit = ""] = /^(\d[\d_]*(?:\.\d+)?) ?([a-z]*)$/.exec(text.toLowerCase()) ?? [];
      const short = units === BYTE_UNITS ? unit.replace(/^([kmgt])i?b?$/, "$1") : unit;
      // 1.024 with no unit is a thousand to some, and would be read as one byte or pixel.
      if (units[short] === 1 && amount.includes(".")) return undefined;
      const value = Math.round(Number.parseFloat(amount.replaceAll("_", "")) * (units[short] ?? Number.NaN));
      return value >= min && value <= max ? value : undefined;
    },
  };
}

export const bytes = withUnit(BYTE_UNITS, 0, Number.MAX_SAFE_INTEGER, "a size in bytes, or with a unit such as 100MB");
export const renderMemory = withUnit(
  BYTE_UNITS,
  32 * BYTE_UNITS.m,
  Number.MAX_SAFE_INTEGER,
  "a size from 32MB, such as 500MB",
);
export const originCacheControl = oneOf(["ignore", "respect"]);
/** In milliseconds. */
export const duration = withUnit(
  TIME_UNITS,
  0,
  Number.MAX_SAFE_INTEGER,
  "a time in seconds, or with a unit such as 500ms, 5m or 24h",
);
export const timeout = withUnit(
  TIME_UNITS,
  1,
  LONGEST_TIMEOUT_MS,
  "a time above zero, in seconds or with a unit such as 500ms or 5m",
);
export const pixels = withUnit(COUNT_UNITS, 1, Number.MAX_SAFE_INTEGER, "a number of pixels, such as 64000000 or 64M");

export const yesOrNo: Parser<boolean> = {
  allowed: "true or false",
  read: (text) => (/^(true|1|yes|on)$/i.test(text) ? true : /^(false|0|no|off)$/i.test(text) ? false : undefined),
};

const percent = whole(0, 100);
/** The Rust image-proxy takes 0, and our encoders start at 1. */
export const quality: Parser<number> = {
  ...percent,
  read: (text): number | undefined => {
    const value = percent.read(text);
    return value === 0 ? 1 : value;
  },
};

/** By its name, any of its extensions or its media type. */
export const imageType: Parser<ImageType> = {
  allowed: `one of ${IMAGE_TYPES.join(", ")}`,
  read: (text) =>
    typeOfExtension(text.replace(/^\./, "").replace(/^jpe?g[-_ ]?xl$/i, "jxl")) ??
    IMAGE_TYPES.find((type) => mediaTypeOf(type) === text.toLowerCase()),
};

export function matching(shape: RegExp, allowed: string): Parser<string> {
  return { allowed, read: (text) => (shape.test(text) ? text : undefined) };
}

/** A list as people write one: spaces, a trailing comma and quotes around each item are fine. */
export function list<T>(item: Parser<T>): Parser<T[]> {
  const strict = listOf(item, `a comma-separated list, each ${item.allowed}`);
  // The first and last quote are gone already, unless the list is in brackets.
  const unquoted = (text: string): string =>
    text.replace(/^\[\s*(["'])(.*)\1\s*\]$/s, "$2").replace(/(["'])\s*,\s*\1/g, ",");
  return { ...strict, read: (text) => strict.read(unquoted(text).replace(/,\s*$/, "")) };
}

export const someText = matching(/^[^\p{Cc}]+$/u, "one line of text");
const asciiLine = matching(/^[ -~]*$/, "one line of ASCII text");
/** Text that is copied from a web page brings no-break spaces along. */
export const headerValue: Parser<string> = {
  ...asciiLine,
  read: (text) => asciiLine.read(text.replaceAll("\u00a0", " ")),
};
export const headerName = matching(/^[\w!#$%&'*+.^`|~-]*$/, "an HTTP header name");
export const pathPrefix: Parser<string> = { allowed: "a path", read: (text) => someText.read(text) && tidyPath(text) };
export const network = { allowed: "an IP address or a CIDR range", read: parseNetwork };
export const originPattern = { allowed: "a pattern such as https://*.example.com/img/*", read: OriginPattern.parse };

export const corsOrigin: Parser<string> = {
  allowed: "* or an origin such as https://example.com",
  read: (text) => (text === "*" ? text : /^https?:\/\/[^/*]+\/?$/i.test(text) ? URL.parse(text)?.origin : undefined),
};

export function urlWith(protocols: string[], allowed: string): Parser<string> {
  return {
    allowed,
    read: (text): string | undefined => {
      const url = /\s/.test(text) ? null : URL.parse(text);
      return url?.host && protocols.includes(url.protocol.slice(0, -1)) && !url.hash ? text : undefined;
    },
  };
}

export const httpUrl = urlWith(["http", "https"], "an http or https URL");

export const s3Region = matching(/^[\w-]+$/, "a region such as us-east-1");

/** Consoles often show an endpoint as a bare host name. */
export const s3Endpoint: Parser<string> = {
  allowed: "an http or https URL with no user, password or query",
  read: (text) => (/[?@]/.test(text) ? undefined : httpUrl.read(text.includes("://") ? text : `https://${text}`)),
};

export const bindAddress: Parser<BindAddress> = {
  allowed: "HOST:PORT, such as 0.0.0.0:8000 or [::]:8000",
  read: (text): BindAddress | undefined => {
    const [, ipv6, host, port] = /^(?:(?:\[([\da-f:.]+)\]|([\w.-]*)):)?(\d{1,5})$/i.exec(text) ?? [];
    return port && Number(port) <= 65_535 ? { hostname: ipv6 || host || "0.0.0.0", port: Number(port) } : undefined;
  },
};

export const logLevel: Parser<LogLevel> = {
  allowed: `one of ${LOG_LEVELS.join(", ")}`,
  read: (text): LogLevel | undefined => {
    const name = text
      .toLowerCase()
      .replace(/^trace$/, "debug")
      .replace(/^warning$/, "warn")
      .replace(/^(silent|none)$/, "off");
    return LOG_LEVELS.find((level) => level === name);
  },
};

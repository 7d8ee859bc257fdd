import { boundsOf } from "../byte-range.ts";
import type { Answer } from "../delivery/job.ts";
import type { ProxyError } from "../errors.ts";
import { escapeStrictly } from "../escape.ts";
import {
  type BodyType,
  extensionOf,
  IMAGE_TYPES,
  type ImageType,
  mediaTypeOf,
  typeOfExtension,
} from "../spec/formats.ts";
import { isDocumentType, MEDIA_FILE_TYPES, type MediaType, mediaTypeOfExtension } from "../spec/media-types.ts";
import { cacheControlOf, replaced } from "./cache-control.ts";
import { rangeFor } from "./conditional.ts";
import type { Route } from "./routes.ts";

export interface HeaderRules {
  cacheControl: string;
  cacheStatusHeader: string;
  draftMaxAgeSeconds: number;
}

/** What imgproxy's fallback image is sent with, in place of the error's own. */
export interface Fallback {
  status?: number;
  cacheControl?: string;
}

export const STAGE_HEADER = "X-Image-Proxy-Stage";

const SVG_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:; font-src data:; sandbox";

/** A document is somebody's file, so whatever a browser makes of it has no script and not our origin. */
const DOCUMENT_POLICY = "sandbox";

function policyFor(type: BodyType): string | undefined {
  if (type === "svg") return SVG_POLICY;
  return isDocument(type) ? DOCUMENT_POLICY : undefined;
}

function isDocument(type: BodyType): boolean {
  return Object.hasOwn(MEDIA_FILE_TYPES, type) && isDocumentType(type as MediaType);
}

function takesRanges({ kind, seekable }: Answer): boolean {
  return kind === "original" || Boolean(seekable);
}

export function imageHeaders(answer: Answer, route: Route, rules: HeaderRules): Headers {
  const headers = new Headers({
    "Content-Type": mediaTypeOf(answer.type),
    Vary: answer.coding ? `${route.vary}, Accept-Encoding` : route.vary,
    "X-Content-Type-Options": "nosniff",
  });
  const warnings = answer.warning ? [...route.warnings, answer.warning] : route.warnings;
  const configured = route.job.location.cacheControl ?? replaced(rules.cacheControl, route.cacheControl);
  const coding = answer.coding?.sent === "identity" ? undefined : answer.coding?.sent;
  const optional = {
    "Cache-Control": cacheControlOf(answer, configured, rules.draftMaxAgeSeconds, route.expires),
    ETag: answer.etag,
    "Last-Modified": answer.modified !== undefined && new Date(answer.modified).toUTCString(),
    "Content-Encoding": coding,
    // A range would be one of the plain bytes, so it could not resume this body.
    "Accept-Ranges": takesRanges(answer) && !coding && "bytes",
    "Content-Security-Policy": answer.policy ?? policyFor(answer.type),
    // Bun would name a document after its file on disk.
    "Content-Disposition": (route.disposition || isDocument(answer.type)) && dispositionOf(route, answer.type),
    "X-Image-Proxy-Warning": warnings.join("; "),
    [STAGE_HEADER]: answer.stage,
    [rules.cacheStatusHeader]: answer.cache,
    "Server-Timing": Object.entries(answer.timings ?? {})
      .map(([step, ms]) => `${step};dur=${ms.toFixed(1)}`)
      .join(", "),
  };
  for (const [name, value] of Object.entries(optional)) if (value) headers.set(name, value);
  return headers;
}

/** The response, and the number of bytes in its body where that is known. */
export function imageResponse(request: Request, answer: Answer, headers: Headers, held: boolean): [Response, number] {
  if (held) return [notModified(headers), 0];
  const { body, contentRange, size } = answer;
  if (body instanceof Blob && !contentRange) {
    const range = takesRanges(answer) && request.method === "GET" ? rangeFor(request.headers, answer) : undefined;
    if (!range) return [new Response(body, { headers }), body.size];
    const [first, last] = boundsOf(range, body.size);
    const response = new Response(body.slice(first, last + 1), { status: 206, headers });
    response.headers.set("Content-Range", `bytes ${first}-${last}/${body.size}`);
    return [response, last + 1 - first];
  }
  const response = new Response(body, { status: contentRange ? 206 : 200, headers });
  if (contentRange) response.headers.set("Content-Range", contentRange);
  if (size !== undefined) response.headers.set("Content-Length", String(size));
  // Or Bun would answer this HEAD with a length of 0.
  else if (!body) response.headers.set("Transfer-Encoding", "chunked");
  return [response, size ?? 0];
}

export function notModified(headers: Headers): Response {
  const response = new Response(null, { status: 304, headers });
  // Without a render the type may be a guess, and a cache would take it over.
  for (const name of ["Content-Type", "Content-Encoding", "Content-Disposition", "X-Image-Proxy-Warning"])
    response.headers.delete(name);
  return response;
}

export function errorResponse({ status, code, message, headers }: ProxyError): Response {
  return textResponse(message.replace(/\s+/g, " "), status, { "X-Image-Proxy-Error": code, ...headers });
}

/** An error with a picture for its body. It has no validators, since it is not the image that was asked for. */
export function pictureErrorResponse(
  error: ProxyError,
  picture: Blob,
  type: BodyType,
  { vary }: Route,
  fallback: Fallback = {},
): Response {
  const { status, headers } = errorResponse(error);
  const response = new Response(picture, { status: fallback.status ?? status, headers });
  if (fallback.cacheControl) response.headers.set("Cache-Control", fallback.cacheControl);
  response.headers.set("Content-Type", mediaTypeOf(type));
  response.headers.set("Vary", vary);
  if (type === "svg") response.headers.set("Content-Security-Policy", SVG_POLICY);
  return response;
}

export function textResponse(line: string, status = 200, headers: Record<string, string> = {}): Response {
  const fixed = {
    "Content-Type": "text/plain; charset=utf-8",
    "Cache-Control": "no-store",
    "X-Content-Type-Options": "nosniff",
  };
  return new Response(`${line}\n`, { status, headers: { ...fixed, ...headers } });
}

function dispositionOf({ disposition, job }: Route, type: BodyType): string {
  const given =
    disposition?.name ||
    job.location.name
      .replace(/^https?:\/\/([^?]*).*/s, "$1")
      .split("/")
      .at(-1) ||
    "image";
  const safe = given
    .slice(0, 200)
    .toWellFormed()
    .replace(/[\p{C}/\\]/gu, "_");
  // The extension always matches the bytes, so a download can never pose as another kind of file.
  const [, stem = safe, extension = ""] = /^(.+)\.(\w+)$/.exec(safe) ?? [];
  // An image has always kept such an ending, as in `report.pdf.png`.
  const asMedia =
    IMAGE_TYPES.includes(type as ImageType) || type === "json" ? undefined : mediaTypeOfExtension(extension);
  const claimed = extension === "json" ? extension : (typeOfExtension(extension) ?? asMedia);
  // What is saved of a gzipped SVG is the plain one.
  const name = claimed === type && !/^svgz$/i.test(extension) ? safe : `${claimed ? stem : safe}.${extensionOf(type)}`;

  const plain = name.replace(/[^ -~]|["%]/g, "_");
  return `${disposition?.attachment ? "attachment" : "inline"}; filename="${plain}"${plain === name ? "" : `; filename*=UTF-8''${escapeStrictly(name)}`}`;
}

import { unescape as unescapeLeniently } from "node:querystring";
import { digest } from "../digest.ts";
import { notFound } from "../errors.ts";
import { fetchFromOrigin, isAbsent, type OriginRules } from "./origin.ts";
import { presign } from "./presign.ts";
import { type OriginReply, type OriginRequest, type RemoteSource, spellings } from "./source.ts";

const LONGEST_KEY_BYTES = 1024;
/** S3 allows a clock to be this far out. */
const PRESIGNED_SECONDS = 900;

/** One place that images are fetched from. */
export interface Origin {
  /** What sets it apart from any other. It is only ever hashed. */
  identity: string;
  urlsOf(name: string): URL[];
  rules: OriginRules;
}

export type RemoteLimits = Pick<RemoteSource, "ttlMs" | "originCacheControl" | "maxBytes" | "maxRelayBytes">;

/** A base URL that the path is appended to. A user and password in it become an Authorization header. */
export function httpOrigin(baseUrl: string, rules: OriginRules): Origin {
  const url = new URL(baseUrl);
  const login = Buffer.from(unescapeLeniently(`${url.username}:${url.password}`)).toString("base64");
  const headers = { ...(url.username || url.password ? { Authorization: `Basic ${login}` } : {}), ...rules.headers };
  url.username = url.password = "";
  // `…/get?file=` and `…/thumb_` are meant to be continued; `…/img` means a folder, and so does `…/img?token=YQ==`.
  const continued = url.search ? /[?&][^=&]*=$|\/$/.test(url.search) : /[/_-]$/.test(url.pathname);
  const [before, after] = continued
    ? [url.href, ""]
    : [`${url.origin}${url.pathname.replace(/\/?$/, "/")}`, url.search];
  return {
    identity: JSON.stringify([url.href, headers]),
    urlsOf: (name) =>
      spellings(name).map(
        (spelling) => new URL(before + spelling.split("/").map(encodeURIComponent).join("/") + after),
      ),
    rules: { ...rules, headers },
  };
}

/** A bucket, read through presigned URLs so that timeouts, limits, ranges and revalidation work as for any origin. */
export function s3Origin(options: Bun.S3Options, prefix: string, rules: OriginRules): Origin {
  return {
    identity: JSON.stringify([options.endpoint, options.region, options.bucket, prefix]),
    urlsOf: (name) =>
      spellings(name)
        .map((spelling) => prefix + spelling)
        .filter((key) => Buffer.byteLength(key) <= LONGEST_KEY_BYTES)
        .map((key) => presign(options, key, PRESIGNED_SECONDS)),
    rules,
  };
}

/** Any URL: the name is the URL. */
export function webOrigin(rules: OriginRules): Origin {
  return { identity: "web", urlsOf: (name) => [new URL(name)], rules };
}

/** Origins tried in order. Only "not here" moves on to the next: after a failure, the next one's copy may be outdated. */
export function remoteSource(label: string, origins: Origin[], limits: RemoteLimits): RemoteSource {
  const open = async (name: string, request: OriginRequest): Promise<OriginReply> => {
    let absence = notFound();
    for (const [member, origin] of origins.entries()) {
      const validators = request.validators?.member === member ? request.validators : undefined;
      for (const url of origin.urlsOf(name)) {
        try {
          return { response: await fetchFromOrigin(url, { ...request, validators }, origin.rules), member };
        } catch (error) {
          if (!isAbsent(error)) throw error;
          absence = error;
        }
      }
    }
    throw absence;
  };
  return { remote: true, id: digest(label, ...origins.map(({ identity }) => identity)), ...limits, open };
}

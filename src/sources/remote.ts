import { digest } from "../digest.ts";
import { notFound } from "../errors.ts";
import { fetchFromOrigin, isAbsent, type OriginRules } from "./origin.ts";
import { type OriginReply, type OriginRequest, type RemoteSource, spellings } from "./source.ts";

/** One place that images are fetched from. */
export interface Origin {
  /** What sets it apart from any other. It is only ever hashed. */
  identity: string;
  urlsOf(name: string): URL[];
  rules: OriginRules;
}

export type RemoteLimits = Pick<RemoteSource, "ttlMs" | "maxBytes" | "maxRelayBytes">;

/** A base URL that the path is appended to. A user and password in it become an Authorization header. */
export function httpOrigin(baseUrl: string, rules: OriginRules): Origin {
  const url = new URL(baseUrl);
  const headers = { ...rules.headers };
  if (url.username || url.password) {
    const login = decodeURIComponent(`${url.username}:${url.password}`);
    headers.Authorization ??= `Basic ${Buffer.from(login).toString("base64")}`;
    url.username = url.password = "";
  }
  // `…/get?file=` and `…/thumb_` are meant to be continued; `…/img` means a folder.
  const continued = url.search ? url.href.endsWith("=") || url.href.endsWith("/") : /[/_-]$/.test(url.pathname);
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
  const client = new Bun.S3Client(options);
  return {
    identity: JSON.stringify([options.endpoint, options.region, options.bucket, prefix]),
    urlsOf: (name) => spellings(name).map((spelling) => new URL(client.presign(prefix + spelling, { expiresIn: 900 }))),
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

import { unescape as unescapeLeniently } from "node:querystring";
import { digest } from "../digest.ts";
import { notFound } from "../errors.ts";
import { withAddedQuery } from "./added-query.ts";
import { fetchFromOrigin, isAbsent, type OriginRules } from "./origin.ts";
import { type OriginReply, type OriginRequest, type RemoteSource, spellings } from "./source.ts";

/** One place that images are fetched from. */
export interface Origin {
  /** What sets it apart from any other. It is only ever hashed. */
  identity: string;
  /** The names to try for an image, in order. */
  spellings(name: string): string[];
  takesQuery?: boolean;
  /** As `RemoteSource.open`, for one spelling. */
  open(name: string, request: OriginRequest, query?: string): Promise<Response>;
}

export type RemoteLimits = Pick<
  RemoteSource,
  "ttlMs" | "originCacheControl" | "maxBytes" | "maxRelayBytes" | "maxMediaBytes"
>;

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
    spellings,
    takesQuery: true,
    open: (name, request, query): Promise<Response> => {
      const target = new URL(before + name.split("/").map(encodeURIComponent).join("/") + after);
      return fetchFromOrigin(query ? withAddedQuery(target, query) : target, request, { ...rules, headers });
    },
  };
}

/** Any URL: the name is the URL. */
export function webOrigin(rules: OriginRules): Origin {
  return {
    identity: "web",
    spellings: (name) => [name],
    open: (name, request) => fetchFromOrigin(new URL(name), request, rules),
  };
}

/** Origins tried in order. Only "not here" moves on to the next: after a failure, the next one's copy may be outdated. */
export function remoteSource(label: string, origins: Origin[], limits: RemoteLimits): RemoteSource {
  const open = async (name: string, request: OriginRequest, query?: string): Promise<OriginReply> => {
    let absence = notFound();
    for (const [member, origin] of origins.entries()) {
      const validators = request.validators?.member === member ? request.validators : undefined;
      for (const spelling of origin.spellings(name)) {
        try {
          return { response: await origin.open(spelling, { ...request, validators }, query), member };
        } catch (error) {
          if (!isAbsent(error)) throw error;
          absence = error;
        }
      }
    }
    throw absence;
  };
  const id = digest(label, ...origins.map(({ identity }) => identity));
  const source: RemoteSource = { remote: true, id, ...limits, open };
  const withQuery = (query: string): RemoteSource => ({
    ...source,
    id: digest(id, query),
    parentId: id,
    open: (name, request) => open(name, request, query),
  });
  return origins.some(({ takesQuery }) => takesQuery) ? { ...source, withQuery } : source;
}

// `image-proxy/sign`. It needs node:crypto and a secret, so it is for servers only.
import { signUrl as signWholeUrl } from "../urls/signature.ts";
import { imagePath, tidyPath } from "../urls/text.ts";
import { buildClient, type ClientSettings, type ImageClient } from "./client.ts";

export interface SigningSettings {
  /** One of the server's `SIGNING_KEYS`. */
  key: string;
  /** The prefix that the server's `STRIP_PATH`, or a reverse proxy, drops. It is not signed. */
  stripPath?: string;
}

const ORIGIN = /^(https?:)?\/\/[^/?]*/i;

/** Signs a URL, or a path with its query. An `exp` in it is signed like any other option. */
export function signUrl(url: string, { key, stripPath = "" }: SigningSettings): string {
  checkKey(key);
  const origin = ORIGIN.exec(url)?.[0] ?? "";
  return origin + signWholeUrl(url.slice(origin.length), key, { stripPath: tidyPath(stripPath) });
}

/** A client whose every URL is signed. `stripPath` is the path of `baseUrl` unless given. */
export function createSignedClient(settings: ClientSettings & SigningSettings): ImageClient {
  const { key, baseUrl } = settings;
  checkKey(key);
  return buildClient(settings, (url) =>
    signUrl(url, { key, stripPath: settings.stripPath ?? imagePath(baseUrl.replace(ORIGIN, ""), "") }),
  );
}

/** An unset environment variable would otherwise show only as 403s. */
function checkKey(key: unknown): void {
  if (typeof key !== "string" || key === "") throw new TypeError("Signing needs a key: one of SIGNING_KEYS");
}

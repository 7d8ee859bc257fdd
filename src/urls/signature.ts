import { createHmac, timingSafeEqual } from "node:crypto";
import { ProxyError } from "../errors.ts";
import { escapeStrictly } from "../escape.ts";
import { imagePath, type Pair, queryPairs, splitTarget, unescapeText, withoutEntities } from "../urls/text.ts";

/** The first line of what is signed. A later scheme gets another, and this one stays valid. */
const SCHEME = "image-proxy-v1";

/** Signs decoded, sorted values, so that neither the order nor the spelling of escapes matters. */
export function signatureOf(path: string, pairs: Pair[], key: string): string {
  const query = pairs
    .filter(([name]) => name !== "sig")
    .map((pair) => pair.map(escapeStrictly).join("="))
    .sort();
  return createHmac("sha256", key)
    .update([SCHEME, escapeStrictly(path), query.join("&")].join("\n"))
    .digest("base64url");
}

/** Whether the query is signed. A signature that matches no key is an error; with no keys `sig` means nothing. */
export function isSigned(path: string, literal: Pair[], keys: readonly string[]): boolean {
  const meant = withoutEntities(literal);
  const given = meant.filter(([name]) => name === "sig").map(([, value]) => value);
  if (given.length === 0 || keys.length === 0) return false;
  const signs = (pairs: Pair[]): boolean =>
    keys.some((key) => sameSecret(given[0] ?? "", signatureOf(path, pairs, key)));
  // A page may have escaped the URL after it was signed, or before.
  if (given.length === 1 && (signs(meant) || signs(literal))) return true;
  throw badSignature();
}

export function badSignature(): ProxyError {
  return new ProxyError("bad_signature", "The signature does not match this URL");
}

/** Compares in a time that tells nothing of the secret, not even its length. */
export function sameSecret(given: string, secret: string): boolean {
  const hashed = (text: string): Buffer => createHmac("sha256", SCHEME).update(text).digest();
  return timingSafeEqual(hashed(given), hashed(secret));
}

/** Adds `sig` to a path with its query, or to a whole URL. The host and the strip prefix are not signed. */
export function signUrl(
  url: string,
  key: string,
  { stripPath = "", expires }: { stripPath?: string; expires?: number } = {},
): string {
  const origin = /^https?:\/\/[^/?]*/i.exec(url)?.[0] ?? "";
  const { path, query } = splitTarget(url.slice(origin.length));
  const pairs = queryPairs(query).filter(([name]) => name !== "sig" && (name !== "exp" || expires === undefined));
  if (expires !== undefined) pairs.push(["exp", String(expires)]);
  pairs.push(["sig", signatureOf(imagePath(path, stripPath), pairs, key)]);

  // Written out again, so that nothing on the way has a reason to change its meaning.
  const safePath = unescapeText(path)
    .replace(/[^\w/.~+,=:@-]/gu, escapeStrictly)
    .replace(/^\/?/, "/");
  return `${origin}${safePath}?${queryText(pairs)}`;
}

export function queryText(pairs: Pair[]): string {
  return pairs.map((pair) => pair.map(escapeStrictly).join("=").replaceAll("%2C", ",")).join("&");
}

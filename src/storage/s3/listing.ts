import { unescape as unescapeLeniently } from "node:querystring";
import type { Page } from "../bucket.ts";
import { StorageError } from "../errors.ts";

type Element = Bun.XML.Element;

/** A cursor is the query that continues the listing. */
export function listingQuery(prefix: string, cursor = ""): Record<string, string> {
  // Escaped keys, because XML cannot hold every character that a key can.
  return { ...Object.fromEntries(new URLSearchParams(cursor)), "list-type": "2", "encoding-type": "url", prefix };
}

/** Reads the answer to ListObjectsV2 that was asked for with `cursor`. */
export function pageOf(xml: string, cursor?: string): Page {
  const listing = listingIn(xml);
  const unescaped = (key: string): string =>
    listing.EncodingType === "url" ? unescapeLeniently(key.replaceAll("+", " ")) : key;
  const objects = ([listing.Contents ?? []].flat() as Element[]).map(({ Key, Size }) => ({
    key: unescaped(String(Key)),
    size: Number(Size),
  }));
  if (listing.IsTruncated !== "true") return { objects };

  const [token, last] = [listing.NextContinuationToken, objects.at(-1)?.key];
  const onward = new URLSearchParams();
  if (token) onward.set("continuation-token", String(token));
  else if (last) onward.set("start-after", last);
  const next = onward.toString();
  if (!next || next === cursor) throw new StorageError("unavailable", "a listing is cut short, with no way to go on");
  return { objects, next };
}

/** Anything else, taken for an empty bucket, would let a purge report success. */
function listingIn(xml: string): Element {
  try {
    const { ListBucketResult: listing } = Bun.XML.parse(xml);
    if (typeof listing === "object") return listing;
  } catch {
    // The same failure as for another document.
  }
  throw new StorageError("configuration", "the answer to a listing is not S3's; check the endpoint");
}

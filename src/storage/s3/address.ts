import { escapeStrictly } from "../../escape.ts";

export interface S3Address {
  bucket: string;
  endpoint?: string;
  region?: string;
  virtualHostedStyle?: boolean;
}

/** Most providers put the region in the host name. R2 and MinIO take us-east-1 unless they are told otherwise. */
export function regionOf({ region, endpoint = "" }: S3Address): string {
  return region ?? /[/.]s3\.(?:dualstack\.)?([a-z]{2}(?:-[a-z]+)+-\d+)\./.exec(endpoint)?.[1] ?? "us-east-1";
}

/** The empty key gives the bucket's own URL. */
export function urlOf(address: S3Address, key: string, query: Record<string, string> = {}): URL {
  const { endpoint, bucket, virtualHostedStyle } = address;
  const { protocol, host, pathname } = new URL(endpoint ?? `https://s3.${regionOf(address)}.amazonaws.com`);
  const subdomain = virtualHostedStyle && !host.startsWith(`${bucket}.`) ? `${bucket}.` : "";
  const segments = [...(virtualHostedStyle ? [] : [bucket]), ...(key ? key.split("/") : [])].map(escapeStrictly);
  const url = new URL(`${protocol}//${subdomain}${host}${pathname.replace(/\/+$/, "")}/${segments.join("/")}`);
  // URLSearchParams would write a space as a plus, which servers read in different ways.
  url.search = Object.entries(query)
    .map(([name, value]) => `${name}=${escapeStrictly(value)}`)
    .join("&");
  return url;
}

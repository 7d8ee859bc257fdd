import { createHash, createHmac } from "node:crypto";
import { escapeStrictly } from "../escape.ts";

const ALGORITHM = "AWS4-HMAC-SHA256";

/**
 * The URL of an object, signed for GET with AWS Signature Version 4.
 *
 * `Bun.S3Client.presign` will not do: it adds the process's AWS_SESSION_TOKEN to a bucket that has keys of its own,
 * turns a backslash into a slash, and refuses a key of 180 Cyrillic letters.
 */
export function presign(options: Bun.S3Options, key: string, seconds: number, now: Date = new Date()): URL {
  const region = options.region ?? regionOf(options.endpoint);
  const url = new URL(`${bucketUrl(options, region)}/${key.split("/").map(escapeStrictly).join("/")}`);
  const time = now.toISOString().replace(/[-:]|\.\d+/g, "");
  const scope = [time.slice(0, 8), region, "s3", "aws4_request"];
  // In the order of their names, as the signature needs them.
  const query = Object.entries({
    Algorithm: ALGORITHM,
    Credential: [options.accessKeyId, ...scope].join("/"),
    Date: time,
    Expires: String(seconds),
    "Security-Token": options.sessionToken,
    SignedHeaders: "host",
  })
    .flatMap(([name, value]) => (value ? `X-Amz-${name}=${escapeStrictly(value)}` : []))
    .join("&");

  const request = ["GET", url.pathname, query, `host:${url.host}`, "", "host", "UNSIGNED-PAYLOAD"].join("\n");
  const signed = [ALGORITHM, time, scope.join("/"), createHash("sha256").update(request).digest("hex")].join("\n");
  const signature = [...scope, signed].reduce(
    (secret: Buffer, text) => createHmac("sha256", secret).update(text).digest(),
    Buffer.from(`AWS4${options.secretAccessKey}`),
  );
  url.search = `${query}&X-Amz-Signature=${signature.toString("hex")}`;
  return url;
}

/** With no slash at the end. */
function bucketUrl({ endpoint, bucket, virtualHostedStyle }: Bun.S3Options, region: string): string {
  const { protocol, host, pathname } = new URL(endpoint ?? `https://s3.${region}.amazonaws.com`);
  const base = `${host}${pathname.replace(/\/+$/, "")}`;
  if (!virtualHostedStyle) return `${protocol}//${base}/${bucket}`;
  return `${protocol}//${host.startsWith(`${bucket}.`) ? "" : `${bucket}.`}${base}`;
}

/** Most providers put the region in the host name. R2 and MinIO take us-east-1 unless they are told otherwise. */
function regionOf(endpoint = ""): string {
  return /[/.]s3\.(?:dualstack\.)?([a-z]{2}(?:-[a-z]+)+-\d+)\./.exec(endpoint)?.[1] ?? "us-east-1";
}

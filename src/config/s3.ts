import type { Environment } from "./environment.ts";
import type { SourceTable } from "./file-schema.ts";

export interface Bucket {
  options: Bun.S3Options;
  /** Empty, or ending in a slash. */
  prefix: string;
}

/** A bucket from `s3://bucket/prefix`, the usual variables and a source's own keys. Throws the cause if it is unusable. */
export function bucketOf(url: string, environment: Environment, own: Partial<SourceTable> = {}): Bucket {
  const [, bucket, path = ""] = /^s3:\/\/([\w.-]+)(?:\/(.*))?$/i.exec(url) ?? [];
  if (!bucket) throw new Error("expected s3://bucket or s3://bucket/prefix");
  const variable = (name: string): string | undefined =>
    environment[`S3_${name}`] || environment[`AWS_${name}`] || undefined;
  const options: Bun.S3Options = {
    bucket,
    endpoint: own.endpoint ?? variable("ENDPOINT") ?? variable("ENDPOINT_URL_S3") ?? variable("ENDPOINT_URL"),
    region: own.region ?? variable("REGION") ?? variable("DEFAULT_REGION"),
    accessKeyId: own.access_key_id ?? variable("ACCESS_KEY_ID"),
    secretAccessKey: own.secret_access_key ?? variable("SECRET_ACCESS_KEY"),
    // A token belongs to the keys that it came with.
    sessionToken: own.access_key_id ? own.session_token : variable("SESSION_TOKEN"),
    virtualHostedStyle: own.virtual_hosted_style,
  };
  if (!options.accessKeyId || !options.secretAccessKey) {
    throw new Error("S3 needs AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or their S3_ twins");
  }
  return { options, prefix: path.replace(/([^/])$/, "$1/") };
}

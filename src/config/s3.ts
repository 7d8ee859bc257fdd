import type { Parser } from "../spec/values.ts";
import type { S3Keys, S3Options } from "../storage/s3/bucket.ts";
import { tidyPath } from "../urls/text.ts";
import type { Environment } from "./environment.ts";
import type { SourceTable } from "./file-schema.ts";
import { s3Endpoint, s3Region } from "./values.ts";

export interface BucketConfig {
  options: S3Options;
  /** Empty, or ending in a slash. */
  prefix: string;
}

/** A bucket from `s3://bucket/prefix`, the usual variables and a source's own keys. Throws the cause if it is unusable. */
export function bucketOf(url: string, environment: Environment, own: Partial<SourceTable> = {}): BucketConfig {
  const [, bucket, path = ""] = /^s3:\/\/([\w.-]+)(?:\/(.*))?$/i.exec(url) ?? [];
  if (!bucket) throw new Error("expected s3://bucket or s3://bucket/prefix");
  const variable = (parser: Parser<string>, ...names: string[]): string | undefined => {
    const name = names.flatMap((each) => [`S3_${each}`, `AWS_${each}`]).find((each) => environment[each]);
    const value = name && parser.read(environment[name] ?? "");
    if (name && !value) throw new Error(`${name}: expected ${parser.allowed}`);
    return value;
  };
  const options: S3Options = {
    bucket,
    endpoint: own.endpoint ?? variable(s3Endpoint, "ENDPOINT", "ENDPOINT_URL_S3", "ENDPOINT_URL"),
    region: own.region ?? variable(s3Region, "REGION", "DEFAULT_REGION"),
    ...keysOf(environment, own),
    virtualHostedStyle: own.virtual_hosted_style,
  };
  return { options, prefix: tidyPath(path).replace(/.$/s, "$&/") };
}

/** A key, its secret and its token are taken from one place, so that no token goes to another provider. */
function keysOf(environment: Environment, own: Partial<SourceTable>): S3Keys {
  if (own.access_key_id || own.secret_access_key || own.session_token) {
    const { access_key_id: accessKeyId, secret_access_key: secretAccessKey, session_token: sessionToken } = own;
    if (accessKeyId && secretAccessKey) return { accessKeyId, secretAccessKey, sessionToken };
    throw new Error("a source with keys of its own needs both access_key_id and secret_access_key");
  }
  const family = environment.S3_ACCESS_KEY_ID ? "S3" : "AWS";
  const [accessKeyId, secretAccessKey, sessionToken] = ["ACCESS_KEY_ID", "SECRET_ACCESS_KEY", "SESSION_TOKEN"].map(
    (name) => environment[`${family}_${name}`] || undefined,
  );
  if (accessKeyId && secretAccessKey) return { accessKeyId, secretAccessKey, sessionToken };
  throw new Error("S3 needs AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or their S3_ twins");
}

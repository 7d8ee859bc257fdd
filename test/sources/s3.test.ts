import { describe, expect, test } from "vitest";
import { buildMounts } from "../../src/assembly/sources.ts";
import { loadConfig } from "../../src/config/config.ts";
import { bucketOf } from "../../src/config/s3.ts";
import { digest } from "../../src/digest.ts";
import { Metrics } from "../../src/telemetry/metrics.ts";
import { configFile } from "../support/files.ts";
import { startOrigin } from "../support/origin.ts";
import { RED, solid } from "../support/pictures.ts";
import { startProxy } from "../support/proxy.ts";
import { startS3 } from "../support/s3.ts";

const variables = { AWS_ACCESS_KEY_ID: "aws", AWS_SECRET_ACCESS_KEY: "aws-secret", AWS_SESSION_TOKEN: "aws-token" };

test("a bucket's identity, which is in every cache key, is its endpoint, region, name and prefix as given", () => {
  const IMAGE_PROXY_CONFIG = configFile('[[sources]]\nprefix = "p"\nurl = "s3://b/live"');
  const config = loadConfig({ ...variables, IMAGE_PROXY_CONFIG, S3_ENDPOINT: "http://127.0.0.1:1" });
  const [source] = buildMounts(config, undefined, new Metrics("test")).locate("", "p/a.png").sources;
  expect(source.id).toBe(digest("source /p/ 0", '["http://127.0.0.1:1",null,"b","live/"]'));
});

describe("a bucket's settings", () => {
  test("take a key, its secret and its token from one place", () => {
    const twins = { ...variables, S3_ACCESS_KEY_ID: "s3", S3_SECRET_ACCESS_KEY: "s3-secret" };
    const own = { access_key_id: "own", secret_access_key: "own-secret" };
    const keysOf = ({ options }) => [options.accessKeyId, options.secretAccessKey, options.sessionToken];
    expect(keysOf(bucketOf("s3://b", variables))).toEqual(["aws", "aws-secret", "aws-token"]);
    expect(keysOf(bucketOf("s3://b", twins))).toEqual(["s3", "s3-secret", undefined]);
    expect(keysOf(bucketOf("s3://b", twins, own))).toEqual(["own", "own-secret", undefined]);
    expect(() => bucketOf("s3://b", variables, { access_key_id: "own" })).toThrow("needs both");
  });

  test("read a prefix and an endpoint as people write them", () => {
    const prefixes = ["s3://b", "s3://b/", "s3://b/x", "S3://b//x/y/"].map((url) => bucketOf(url, variables).prefix);
    expect(prefixes).toEqual(["", "", "x/", "x/y/"]);
    expect(bucketOf("s3://b", { ...variables, S3_ENDPOINT: "localhost" }).options.endpoint).toBe("https://localhost");
    expect(() => bucketOf("s3://b", { ...variables, AWS_ENDPOINT_URL: "no host" })).toThrow(
      "AWS_ENDPOINT_URL: expected",
    );
  });
});

test("a source's own endpoint and keys win, a long key is found, and a wrong secret is an outage", async () => {
  const s3 = await startS3();
  const image = await solid(RED).png().toBuffer();
  const name = `${`${"я".repeat(60)}/`.repeat(4)}a.png`;
  // Bun's client cannot write so long a key; this server takes unsigned requests.
  await fetch(`${s3.endpoint}/photos/${name}`, { method: "PUT", body: image });
  const source = (prefix, secret) => `
    [[sources]]
    prefix = "${prefix}"
    url = "s3://photos"
    endpoint = "${s3.endpoint}"
    access_key_id = "S3RVER"
    secret_access_key = "${secret}"`;
  const proxy = await startProxy(
    { CONFIG: configFile(source("right", "S3RVER") + source("wrong", "another")) },
    { env: { ...variables, S3_ENDPOINT: startOrigin().url } },
  );
  expect((await proxy.get(`/right/${name}`)).body.equals(image)).toBe(true);
  expect(await proxy.get(`/wrong/${name}`)).toMatchObject({ status: 502, error: "origin_failed" });
});

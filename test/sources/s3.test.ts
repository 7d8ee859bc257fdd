import { describe, expect, test } from "vitest";
import { bucketOf } from "../../src/config/s3.ts";
import { presign } from "../../src/sources/presign.ts";
import { configFile } from "../support/files.ts";
import { startOrigin } from "../support/origin.ts";
import { RED, solid } from "../support/pictures.ts";
import { startProxy } from "../support/proxy.ts";
import { startS3 } from "../support/s3.ts";

const keys = { accessKeyId: "dummy", secretAccessKey: "dummy/secret+" };
const variables = { AWS_ACCESS_KEY_ID: "aws", AWS_SECRET_ACCESS_KEY: "aws-secret", AWS_SESSION_TOKEN: "aws-token" };

describe("presigning, with no request sent", () => {
  test("gives the signature of AWS's worked example", () => {
    const example = {
      bucket: "examplebucket",
      endpoint: "https://s3.amazonaws.com",
      virtualHostedStyle: true,
      accessKeyId: "AKIAIOSFODNN7EXAMPLE",
      secretAccessKey: "wJalrXUtnFEMI/K7MDENG/bPxRfiCYEXAMPLEKEY",
    };
    const url = presign(example, "test.txt", 86400, new Date("2013-05-24T00:00:00Z"));
    expect(url.searchParams.get("X-Amz-Signature")).toBe(
      "aeeed9bbccd4d02ee5c0109b86d86835f995330da4c265957d157751f604d404",
    );
  });

  test("agrees with Bun's client on an awkward key, a token and an endpoint with a path", () => {
    const endpoint = "http://127.0.0.1:9000/storage/s3/";
    const options = { ...keys, bucket: "b", region: "eu-west-1", endpoint, sessionToken: "to/ken+==" };
    const key = "й (1)/a+b %20*'!~?#.jpg";
    const theirs = new URL(new Bun.S3Client(options).presign(key, { expiresIn: 900 }));
    const time = theirs.searchParams.get("X-Amz-Date").replace(/(....)(..)(..T..)(..)(..)/, "$1-$2-$3:$4:$5");
    const ours = presign(options, key, 900, new Date(time));
    expect(ours.pathname).toBe(theirs.pathname);
    expect(Object.fromEntries(ours.searchParams)).toEqual(Object.fromEntries(theirs.searchParams));
  });

  test.each([
    [{}, "https://s3.us-east-1.amazonaws.com/b/a", "us-east-1"],
    [{ region: "eu-west-2", virtual_hosted_style: true }, "https://b.s3.eu-west-2.amazonaws.com/a", "eu-west-2"],
    [{ endpoint: "https://s3.us-west-004.example.com" }, "https://s3.us-west-004.example.com/b/a", "us-west-004"],
    [{ endpoint: "https://example.com", virtual_hosted_style: true }, "https://b.example.com/a", "us-east-1"],
    [{ endpoint: "https://b.example.com", virtual_hosted_style: true }, "https://b.example.com/a", "us-east-1"],
  ])("%j addresses %s", (own, address, region) => {
    const url = presign(bucketOf("s3://b", variables, own).options, "a", 60);
    expect([url.origin + url.pathname, url.searchParams.get("X-Amz-Credential").split("/")[2]]).toEqual([
      address,
      region,
    ]);
  });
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

test("a source's own endpoint and keys win, a long key is found, and a wrong secret is refused", async () => {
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
  expect(await proxy.get(`/wrong/${name}`)).toMatchObject({ status: 403, error: "origin_forbidden" });
});

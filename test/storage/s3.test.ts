import { beforeEach, describe, expect, test } from "vitest";
import { bucketOf } from "../../src/config/s3.ts";
import { regionOf, urlOf } from "../../src/storage/s3/address.ts";
import { S3Bucket } from "../../src/storage/s3/bucket.ts";
import { s3Error, startFaultyS3 } from "../support/s3.ts";
import { ample } from "../support/storage.ts";

const s3 = await startFaultyS3();
const bucket = new S3Bucket(s3.options, "test");
const put = (key, text = key) => bucket.put(key, new Blob([text]), ample());
const textOf = async (key) => (await bucket.get(key, ample())).text();
const listing = (xml) => new Response(`<ListBucketResult>${xml}</ListBucketResult>`);

beforeEach(() => Object.assign(s3, { fault: () => undefined, struck: 0 }));

async function keysUnder(prefix) {
  const pages = [await bucket.list(prefix, ample())];
  while (pages.at(-1).next) pages.push(await bucket.list(prefix, ample(), pages.at(-1).next));
  return pages.map(({ objects }) => objects.map(({ key }) => key));
}

test.each([
  [{}, "https://s3.us-east-1.amazonaws.com/b/a", "us-east-1"],
  [{ region: "eu-west-2", virtual_hosted_style: true }, "https://b.s3.eu-west-2.amazonaws.com/a", "eu-west-2"],
  [{ endpoint: "https://s3.us-west-004.example.com" }, "https://s3.us-west-004.example.com/b/a", "us-west-004"],
  [{ endpoint: "https://example.com/storage/s3/" }, "https://example.com/storage/s3/b/a", "us-east-1"],
  [{ endpoint: "https://example.com", virtual_hosted_style: true }, "https://b.example.com/a", "us-east-1"],
  [{ endpoint: "https://b.example.com", virtual_hosted_style: true }, "https://b.example.com/a", "us-east-1"],
])("%j addresses %s, with no request sent", (own, address, region) => {
  const { options } = bucketOf("s3://b", { AWS_ACCESS_KEY_ID: "id", AWS_SECRET_ACCESS_KEY: "secret" }, own);
  expect([urlOf(options, "a").href, regionOf(options)]).toEqual([address, region]);
});

describe("against a server that checks signatures", () => {
  test("an awkward key is put, read, listed and deleted", async () => {
    // This server escapes an ampersand or a quote twice in a listing.
    const key = "й +/a+b %20(1)!~=#.jpg";
    await bucket.put(key, Buffer.from("bytes"), ample(), "image/jpeg");
    const response = await bucket.get(key, ample());
    expect([response.headers.get("content-type"), await response.text()]).toEqual(["image/jpeg", "bytes"]);
    expect(await bucket.list("й +/", ample())).toEqual({ objects: [{ key, size: 5 }] });
    await bucket.delete(key, ample());
    await bucket.delete(key, ample());
    await expect(textOf(key)).rejects.toMatchObject({ absence: "missing" });
  });

  test("a session token is signed", async () => {
    await put("token");
    const seen = [];
    s3.fault = ({ headers }) => void seen.push(headers["x-amz-security-token"]);
    const response = await new S3Bucket({ ...s3.options, sessionToken: "to/ken+==" }, "test").get("token", ample());
    expect([await response.text(), seen]).toEqual(["token", ["to/ken+=="]]);
  });

  test("a get may be partial or conditional", async () => {
    await put("digits", "0123456789");
    const part = await bucket.get("digits", ample(), { range: "bytes=2-4" });
    expect([part.status, await part.text()]).toEqual([206, "234"]);
    const validators = { etag: part.headers.get("etag") };
    expect((await bucket.get("digits", ample(), { validators })).status).toBe(304);
  });
});

test.each(["", "a/../b", "./a", "я".repeat(513)])("key %# cannot exist, and is not sent", async (key) => {
  s3.fault = () => "reset";
  await expect(textOf(key)).rejects.toMatchObject({ absence: "missing" });
  await expect(put(key)).rejects.toThrow("cannot hold");
  await bucket.delete(key, ample());
  expect(s3.struck).toBe(0);
});

describe("a listing", () => {
  const more = "<IsTruncated>true</IsTruncated>";

  test("goes on after an empty page, and after a page with no token; escaped keys are read", async () => {
    s3.fault = ({ url: { searchParams: query } }) => {
      if (query.get("start-after") === "a b+") return listing("<Contents><Key>c+&amp;</Key><Size>1</Size></Contents>");
      if (query.get("continuation-token") !== "1/+=")
        return listing(`${more}<NextContinuationToken>1/+=</NextContinuationToken>`);
      return listing(`${more}<EncodingType>url</EncodingType><Contents><Key>a+b%2B</Key><Size>1</Size></Contents>`);
    };
    expect(await keysUnder("")).toEqual([[], ["a b+"], ["c+&"]]);
  });

  test.each([
    ["has no way to go on", () => listing(more), "cut short"],
    ["goes round", () => listing(`${more}<NextContinuationToken>1</NextContinuationToken>`), "cut short"],
    ["is a web page", () => new Response("<html><p>Welcome</html>"), "not S3's"],
    ["is another document", () => new Response("<ListAllMyBucketsResult/>"), "not S3's"],
  ])("that %s fails", async (_, fault, message) => {
    s3.fault = fault;
    await expect(keysUnder("")).rejects.toThrow(message);
  });
});

describe("retries", () => {
  test.each([
    ["500", () => s3Error(500, "InternalError")],
    ["503", () => s3Error(503, "SlowDown")],
    ["429", () => s3Error(429, "TooManyRequests", { headers: { "Retry-After": "0" } })],
    ["400 RequestTimeout", () => s3Error(400, "RequestTimeout")],
    ["a reset", () => "reset"],
  ])("every call outlasts %s twice", async (_, fault) => {
    let calls = 0;
    s3.fault = () => (++calls % 3 === 0 ? undefined : fault());
    await put("again/a");
    expect(await textOf("again/a")).toBe("again/a");
    expect(await keysUnder("again/")).toEqual([["again/a"]]);
    await bucket.delete("again/a", ample());
    expect(await s3.client.exists("again/a")).toBe(false);
  });

  test.each([
    ["a fault that lasts", () => s3Error(503, "SlowDown"), 40_000, 3],
    ["a wait that is too long", () => s3Error(503, "SlowDown", { headers: { "Retry-After": "2" } }), 3000, 1],
    ["a bad key", () => s3Error(403, "InvalidAccessKeyId"), 40_000, 1],
  ])("end after %s", async (_, fault, ms, tries) => {
    s3.fault = fault;
    await expect(bucket.get("a", { ...ample(), ms })).rejects.toThrow(/^(SlowDown|InvalidAccessKeyId): /);
    expect(s3.struck).toBe(tries);
  });
});

import { beforeEach, expect, test } from "vitest";
import { BucketStore } from "../../src/cache/bucket.ts";
import { SharedTier } from "../../src/cache/shared.ts";
import { digest } from "../../src/digest.ts";
import { S3Bucket } from "../../src/storage/s3/bucket.ts";
import { Log } from "../../src/telemetry/log.ts";
import { Metrics } from "../../src/telemetry/metrics.ts";
import { atEnd } from "../support/cleanup.ts";
import { expectPicture, pngOf, untilMetric } from "../support/faults.ts";
import { startOrigin } from "../support/origin.ts";
import { BLUE, RED } from "../support/pictures.ts";
import { startProxy } from "../support/proxy.ts";
import { s3Error, startFaultyS3 } from "../support/s3.ts";
import { AMPLE_MS, causesIn, storageErrors, untilLogged } from "../support/storage.ts";

const [red, blue] = await Promise.all([RED, BLUE].map(pngOf));
const origin = startOrigin();
const s3 = await startFaultyS3({ checksSignatures: false });
const isListing = ({ url }) => url.searchParams.has("list-type");
const objectsOf = async (name) => (await s3.client.list({ prefix: `image-proxy-v1/${name}_2e` })).contents ?? [];

beforeEach(() => Object.assign(s3, { fault: () => undefined, struck: 0 }));

async function startReplica(env = s3.env, up = 1) {
  const settings = { SHARED_CACHE_URL: "s3://photos", FALLBACK_IMAGE_URL: origin.url, ADMIN_TOKEN: "token" };
  const proxy = await startProxy(settings, { env });
  await untilMetric(proxy, "image_shared_cache_up", up);
  return proxy;
}

let first;
async function share(name) {
  first ??= await startReplica();
  origin.files[`${name}.png`] = red;
  await expectPicture(first.get(`/${name}.png?size=30`), RED, "MISS");
  await expect.poll(() => objectsOf(name)).toHaveLength(3);
}

test("S3_ keys take no AWS token along, and the region is the one that a source gets", async () => {
  const seen = [];
  s3.fault = ({ headers }) => void seen.push(headers);
  const keys = { S3_ACCESS_KEY_ID: "S3RVER", S3_SECRET_ACCESS_KEY: "S3RVER" };
  await startReplica({ ...keys, S3_ENDPOINT: s3.endpoint, AWS_SESSION_TOKEN: "for-aws-only" });
  expect(seen[0].authorization).toContain("/us-east-1/s3/");
  expect(JSON.stringify(seen)).not.toContain("for-aws-only");
});

test.each([
  [403, "InvalidAccessKeyId", "credentials"],
  [404, "NoSuchBucket", "configuration"],
])("%i %s keeps the tier out of use, is said once and counted each time", async (status, code, cause) => {
  s3.fault = () => s3Error(status, code);
  const proxy = await startReplica(s3.env, 0);
  await expect.poll(() => storageErrors(proxy, "cache", cause)).toBeGreaterThan(2);
  expect(causesIn(proxy).filter((line) => line.includes(code))).toHaveLength(1);
  s3.fault = () => undefined;
  await untilMetric(proxy, "image_shared_cache_up", 1);
});

test.each([
  [429, "TooManyRequests", "unavailable"],
  [403, "AccessDenied", "credentials"],
])("reads go on while writes get %i", async (status, code, cause) => {
  await share(code);
  const proxy = await startReplica();
  s3.fault = ({ method }) => method === "PUT" && s3Error(status, code);
  await expectPicture(proxy.get(`/${code}.png?size=40`), RED, "MISS");
  await untilLogged(proxy, code);
  expect(await storageErrors(proxy, "cache", cause)).toBeGreaterThan(0);
  await expectPicture(proxy.get(`/${code}.png?size=30`), RED, "HIT");
  expect(proxy.log().find((line) => line.cause?.includes(code)).message).toBe("a write to the shared cache failed");
});

test("with no permission to delete, only what was purged is not read, and the purge ends once it may", async () => {
  for (const name of ["purged", "other"]) await share(name);
  const proxy = await startReplica();
  s3.fault = ({ method }) => method !== "GET" && s3Error(403, "AccessDenied");
  origin.files["purged.png"] = blue;
  expect(JSON.parse((await proxy.purge({ path: "purged.png" })).text).pending).toBe(true);
  await expectPicture(proxy.get("/other.png?size=30"), RED, "HIT");
  await expectPicture(proxy.get("/purged.png?size=30"), BLUE, "MISS");
  await untilLogged(proxy, "AccessDenied");
  s3.fault = ({ method }) => method === "PUT" && s3Error(403, "AccessDenied");
  await expect.poll(() => objectsOf("purged")).toEqual([]);
});

test("a purge goes past an empty page", async () => {
  await share("paged");
  const empty = "<IsTruncated>true</IsTruncated><NextContinuationToken>on</NextContinuationToken>";
  const rest = (await objectsOf("paged")).map(({ key }) => `<Contents><Key>${key}</Key></Contents>`).join("");
  s3.fault = (request) =>
    isListing(request) &&
    new Response(
      `<ListBucketResult>${request.url.searchParams.has("continuation-token") ? rest : empty}</ListBucketResult>`,
    );
  expect(JSON.parse((await first.purge({ path: "paged.png" })).text).pending).toBe(false);
  expect(await objectsOf("paged")).toEqual([]);
});

async function tierWith(prefix, entries) {
  const store = new BucketStore(new S3Bucket(s3.options, "test"), prefix, AMPLE_MS);
  for (const [path, bytes] of Object.entries(entries))
    await store.put(digest(path), { kind: "render", path, type: "png", note: "", body: new Blob([bytes]) });
  const tier = new SharedTier(store, new Metrics("test"), new Log("off", "json"), 1);
  atEnd(() => tier.close());
  await tier.start(() => {});
  const sizeOf = async (path) => (await tier.get(digest(path), path))?.body.size;
  await expect.poll(() => sizeOf("kept")).toBe(entries.kept.length);
  return { store, tier, sizeOf };
}

test("a long purge is answered as pending and goes on, once, while other paths are read", async () => {
  const { store, tier, sizeOf } = await tierWith("long/", { old: "old", kept: "kept" });
  const { promise: gate, resolve: open } = Promise.withResolvers();
  let listings = 0;
  s3.fault = (request) => (isListing(request) && ++listings ? gate : undefined);
  expect(await tier.purge({ path: "old" })).toBeUndefined();
  expect([await sizeOf("old"), await sizeOf("kept")]).toEqual([undefined, 4]);
  open();
  await expect.poll(() => store.get(digest("old"), "old")).toBeUndefined();
  expect(listings).toBe(1);
});

test("a large entry that breaks off is a miss, and no outage", async () => {
  const { sizeOf } = await tierWith("cut/", { large: Buffer.alloc(1_000_000), kept: "kept" });
  s3.fault = ({ url }) => url.pathname.includes("/large.") && "cut";
  expect([await sizeOf("large"), await sizeOf("kept")]).toEqual([undefined, 4]);
  expect(s3.struck).toBeGreaterThan(0);
});

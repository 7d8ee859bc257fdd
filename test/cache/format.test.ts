// What format 1 looks like on disk, in Redis and on S3. Later releases must open it: never change these values.
import { readFileSync } from "node:fs";
import { relative } from "node:path";
import { expect, test } from "vitest";
import { BucketStore } from "../../src/cache/bucket.ts";
import { Cache } from "../../src/cache/cache.ts";
import { DiskStore } from "../../src/cache/disk.ts";
import { DiskFolder } from "../../src/cache/disk-folder.ts";
import { packEntry, unpackEntry } from "../../src/cache/entry.ts";
import { RedisStore } from "../../src/cache/redis.ts";
import { RemoteOriginals } from "../../src/delivery/remote/remote-originals.ts";
import { S3Bucket } from "../../src/storage/s3/bucket.ts";
import { Log } from "../../src/telemetry/log.ts";
import { Metrics } from "../../src/telemetry/metrics.ts";
import { atEnd } from "../support/cleanup.ts";
import { filesUnder } from "../support/faults.ts";
import { tempFolder } from "../support/files.ts";
import { describeWith } from "../support/needs.ts";
import { startRedis } from "../support/redis-server.ts";
import { startS3 } from "../support/s3.ts";
import { AMPLE_MS } from "../support/storage.ts";

const KEY = "0123456789abcdef0123456789abcdef";
const PATH = "photos/caf\u00e9 1.png";
const ENTRY = { kind: "render", path: PATH, type: "webp", note: "", body: new Blob(["picture"]) };
const BYTES = Buffer.concat([
  Buffer.from("495058314a0a95270000006e", "hex"),
  Buffer.from(`{"key":"${KEY}","kind":"render","path":"${PATH}","type":"webp","note":""}picture`),
]);
const CONTENT = "image-proxy-v1/content-v2/sha256/d3/9d/bdd0ce9521fb482b7e5cef3d37059b8677ddc18077155531eb11970adce8";
const BUCKET = "image-proxy-v1/index-v5/3e/b1/bd439947eb762998e566ccc2e099c791118b2f40579cc4f7da2b5061b7f9";
const MARK = "image-proxy-v1/purge-mark";
const FILES = {
  [CONTENT]: BYTES,
  [BUCKET]: `\n770dfce1d2290feafdaf83a0d0fb745814b43b3f\t{"key":"${KEY}","integrity":"sha256-05290M6VIftIK35c7z03BZuGd93BgHcVVTHrEZcK3Og=","time":1797635238877,"size":129,"metadata":{"path":"${PATH}"}}`,
  [MARK]: "1-0",
};
const log = new Log("off", "json");
const diskIn = (folder) => new DiskStore(new DiskFolder(folder), 1_000_000, new Metrics("test"), log);

async function expectTheEntry(entry) {
  expect({ ...entry, body: await entry.body.text() }).toEqual({ ...ENTRY, body: "picture" });
}

test("an entry's bytes are written and read as pinned", async () => {
  expect(await packEntry(KEY, ENTRY)).toEqual(BYTES);
  await expectTheEntry(unpackEntry(KEY, BYTES));
});

test("any changed or missing byte, and any other key, is a miss", () => {
  for (let at = 0; at < BYTES.length; at++) {
    const changed = BYTES.map((byte, index) => (index === at ? byte ^ 1 : byte));
    expect([unpackEntry(KEY, changed), unpackEntry(KEY, BYTES.subarray(0, at))]).toEqual([undefined, undefined]);
  }
  expect(unpackEntry("another", BYTES)).toBeUndefined();
});

test("a pinned folder opens, before and after its survey, and can be purged", async () => {
  const disk = diskIn(tempFolder(FILES));
  await expectTheEntry(await disk.get(KEY));
  await disk.purge({ path: "wait for the survey" });
  await expectTheEntry(await disk.get(KEY));
  expect(await disk.folder.readPurgeMark()).toBe("1-0");
  expect(await disk.purge({ path: PATH })).toBe(1);
  await disk.close();
});

test("a folder is written as pinned", async () => {
  const folder = tempFolder();
  const disk = diskIn(folder);
  await disk.put(KEY, ENTRY);
  await disk.savePurgeMark("1-0");
  await disk.close();
  const timeless = (contents) => contents.toString("latin1").replace(/^\n\w{40}|"time":\d+/g, "");
  expect(filesUnder(folder).map((file) => [relative(folder, file), timeless(readFileSync(file))])).toEqual(
    Object.entries(FILES).map(([name, contents]) => [name, timeless(Buffer.from(contents))]),
  );
});

test("a pinned record leads to its kept original, with no download", async () => {
  const cache = new Cache({ memoryBytes: 100_000, maxItemBytes: 100_000 }, new Metrics("test"));
  const generation = cache.generation("a.png");
  const note =
    '{"version":"version","type":"png","size":7,"etag":"ours","checkedAt":1797635238877,' +
    '"validators":{"member":0,"etag":"\\"theirs\\"","lastModified":"Mon, 01 Jun 2026 12:00:00 GMT"}}';
  cache.put("4812366b94f1ab01d1b3362fd4b87428", { ...ENTRY, kind: "record", note }, generation);
  cache.put("5a44b0527550fe2842e24cab2bb1a181", { ...ENTRY, kind: "original" }, generation);
  const lookup = { source: { id: "source", ttlMs: Infinity }, name: "a.png", revision: "", generation };
  const original = await new RemoteOriginals(undefined, cache, 0, log).find(lookup);
  expect(original).toMatchObject({ type: "png", size: 7, etag: "ours", modified: Date.UTC(2026, 5, 1, 12) });
  expect(String(await original.read())).toBe("picture");
});

test("an object on S3 has its pinned name", async () => {
  const { options, client } = await startS3();
  const store = new BucketStore(new S3Bucket(options, "test"), "c/");
  await store.put(KEY, ENTRY);
  const bytes = await client.file(`c/image-proxy-v1/photos_2fcaf_c3a9_201_2epng.${KEY}`).bytes();
  expect(Buffer.from(bytes)).toEqual(BYTES);
});

describeWith(["redis-server"], "Redis", () => {
  test("entries, claims and the log of purges have their pinned names and fields", async () => {
    const redis = await startRedis();
    const store = new RedisStore(redis.url, 600_000, undefined, AMPLE_MS);
    await store.connect();
    atEnd(() => store.close());
    await store.put(KEY, ENTRY);
    await store.claim(KEY, "holder", 600_000);
    await store.announce({ prefix: "photos/" });
    expect((await redis.send("KEYS", "*")).sort()).toEqual([
      `image-proxy:v1:claim:${KEY}`,
      `image-proxy:v1:entry:photos%2Fcaf%C3%A9%201.png:${KEY}`,
      "image-proxy:v1:purges",
    ]);
    expect(await redis.send("XRANGE", "image-proxy:v1:purges", "-", "+")).toEqual([
      [expect.any(String), ["by", expect.any(String), "scope", '{"prefix":"photos/"}']],
    ]);
  });
});

import fc from "fast-check";
import { beforeEach, describe, expect, test } from "vitest";
import { BucketStore } from "../../src/cache/bucket.ts";
import { DiskStore } from "../../src/cache/disk.ts";
import { DiskFolder } from "../../src/cache/disk-folder.ts";
import { MemoryStore } from "../../src/cache/memory.ts";
import { RedisStore } from "../../src/cache/redis.ts";
import { digest } from "../../src/digest.ts";
import { S3Bucket } from "../../src/storage/s3/bucket.ts";
import { Log } from "../../src/telemetry/log.ts";
import { Metrics } from "../../src/telemetry/metrics.ts";
import { atEnd } from "../support/cleanup.ts";
import { times } from "../support/faults.ts";
import { tempFolder } from "../support/files.ts";
import { describeWith } from "../support/needs.ts";
import { startRedis } from "../support/redis-server.ts";
import { startS3 } from "../support/s3.ts";
import { AMPLE_MS } from "../support/storage.ts";

const ROOM = 100_000_000;
const entryOf = (path, body = path) => ({ kind: "render", path, type: "png", note: "", body: new Blob([body]) });
const plain = async (entry) => entry && { ...entry, body: await entry.body.bytes() };

async function connected(store) {
  await store.connect();
  atEnd(() => store.close());
  return store;
}

function diskStore() {
  const store = new DiskStore(new DiskFolder(tempFolder()), ROOM, new Metrics("test"), new Log("off", "json"));
  atEnd(() => store.close());
  return store;
}

async function s3Store() {
  const { options } = await startS3();
  return connected(new BucketStore(new S3Bucket(options, "test"), "c/", AMPLE_MS));
}

describe("memory", () => behavesAsAStore(() => new MemoryStore(ROOM, ROOM, new Metrics("test"))));
describe("disk", () => behavesAsAStore(diskStore));
describe("S3", () => behavesAsAStore(s3Store));
describeWith(["redis-server"], "Redis", () =>
  behavesAsAStore(async () => connected(new RedisStore((await startRedis()).url, 600_000, undefined, AMPLE_MS))),
);

function behavesAsAStore(make) {
  let store = null;
  beforeEach(async () => {
    store ??= await make();
    await store.purge({ prefix: "" });
  });
  const putAll = (paths) => Promise.all(paths.map((path) => store.put(digest(path), entryOf(path))));
  const held = async (paths) => {
    const entries = await Promise.all(paths.map((path) => store.get(digest(path), path)));
    return entries.filter(Boolean).map(({ path }) => path);
  };

  test("gives back any entry as it was put, and nothing for another key", async () => {
    const entries = fc.record({
      kind: fc.constantFrom("render", "as-is", "original", "record"),
      path: fc.string({ unit: "grapheme", minLength: 1 }),
      type: fc.constantFrom("jpeg", "json"),
      note: fc.string({ unit: "binary" }),
      body: fc.uint8Array({ maxLength: 300 }).map((bytes) => new Blob([bytes])),
    });
    const roundTrip = async (entry) => {
      await store.put(digest(entry.path), entry);
      expect(await plain(await store.get(digest(entry.path), entry.path))).toEqual(await plain(entry));
      expect(await store.get(digest("another"), entry.path)).toBeUndefined();
    };
    await fc.assert(fc.asyncProperty(entries, roundTrip), { numRuns: 25 });
  });

  test("holds a large entry", async () => {
    const body = Buffer.alloc(6_000_000, "some bytes");
    await store.put(digest("large"), entryOf("a.png", body));
    expect(body.equals(await (await store.get(digest("large"), "a.png")).body.bytes())).toBe(true);
  });

  test("a second put replaces the first", async () => {
    for (const body of ["old", "new"]) await store.put(digest("key"), entryOf("a.png", body));
    expect(await (await store.get(digest("key"), "a.png")).body.text()).toBe("new");
    expect(await store.purge({ path: "a.png" })).toBe(1);
  });

  test("entries with the same bytes are dropped one by one", async () => {
    for (const path of ["a.png", "b.png"]) await store.put(digest(path), entryOf(path, "same"));
    await store.purge({ path: "a.png" });
    expect(await held(["a.png", "b.png"])).toEqual(["b.png"]);
  });

  test("purges a path with its variants, then a prefix, then everything", async () => {
    const paths = ["a", "a.png", "a/b.png", "a/c/d.png", "ab/e.png"];
    await putAll(paths);
    await times(40, (index) => store.put(digest(`variant ${index}`), entryOf("a")));
    expect(await store.purge({ path: "a" })).toBe(41);
    expect(await held(paths)).toEqual(paths.slice(1));
    expect(await store.purge({ prefix: "a/" })).toBe(2);
    expect(await held(paths)).toEqual(["a.png", "ab/e.png"]);
    expect(await store.purge({ prefix: "" })).toBe(2);
    expect(await held(paths)).toEqual([]);
  });

  test("no character in a path is special, and a path may be long", async () => {
    const long = [160, 161, 320].map((length) => "x".repeat(length));
    const odd = ["*", "?", "[a]", "a", "a:b", "a\\", "%61", "_61", "a b+c", "https://x/y?z=1", "写真".repeat(30)];
    const paths = [...odd, ...long];
    await putAll(paths);
    for (const [index, path] of paths.entries()) {
      expect(await held([path])).toEqual([path]);
      expect(await store.purge(index < 3 ? { prefix: path } : { path })).toBe(1);
    }
    await putAll(long);
    expect(await store.purge({ prefix: long[1] })).toBe(2);
  });
}

// What is asked of an origin, and origins that behave oddly.
import { randomBytes } from "node:crypto";
import { beforeAll, describe, expect, test } from "vitest";
import { configFile } from "../support/files.ts";
import { startProxy } from "../support/proxy.ts";
import { generated, startRangeOrigin } from "../support/range-origin.ts";

const MB = 1024 * 1024;
const START = Buffer.from("%PDF-1.7\n");
const small = () => Buffer.concat([START, randomBytes(300_000)]);
const large = (size = 20 * MB) => generated(START, size);
const eventually = (read) => expect.poll(read, { timeout: 20_000 });

const ODD = {
  "ignores ranges": { ignoresRange: true },
  "caps ranges": { cap: 50_000 },
  "caps ranges below the head": { cap: 1000 },
  "compresses ranges": { gzip: true },
  "compresses and ignores ranges": { gzip: true, ignoresRange: true },
  "gives no length": { noLength: true },
  "gives no validators": { noValidators: true },
  "gives nothing": { noValidators: true, noLength: true, ignoresRange: true },
};

describe("with no cache", () => {
  let proxy, origin;
  const behave = (habits) => {
    for (const name of Object.keys(origin.habits)) delete origin.habits[name];
    Object.assign(origin.habits, habits);
  };
  beforeAll(async () => {
    origin = await startRangeOrigin();
    proxy = await startProxy({ ALLOWED_TYPES: "image,pdf", FALLBACK_IMAGE_URL: origin.url });
  });

  test.each(Object.entries(ODD))("an origin that %s gives right answers", async (_what, habits) => {
    behave(habits);
    for (const file of [small(), small()]) {
      // The two versions have the same length and start.
      file.fill(1, START.length, 20_000);
      origin.files["odd.pdf"] = file;
      expect((await proxy.get("/odd.pdf")).body.equals(file)).toBe(true);
      for (const [first, last] of [
        [0, 1],
        [100_000, 250_000],
        [299_000, file.length - 1],
      ]) {
        const { headers, body } = await proxy.get("/odd.pdf", { Range: `bytes=${first}-${last}` });
        expect(headers.get("content-range")).toBe(`bytes ${first}-${last}/${file.length}`);
        expect(body.equals(file.subarray(first, last + 1))).toBe(true);
      }
    }
  });

  test("a file too large to copy is sent whole where its origin ignores the range", async () => {
    behave({ ignoresRange: true });
    origin.files["huge.pdf"] = large(600 * MB);
    const response = await fetch(`${proxy.url}/huge.pdf`, { headers: { Range: "bytes=500-" } });
    const reader = response.body.getReader();
    expect([response.status, Buffer.from((await reader.read()).value).subarray(0, START.length)]).toEqual([200, START]);
    await reader.cancel();
  });

  test("a range costs a look at the start and one request for just that range", async () => {
    behave({});
    origin.files["one.pdf"] = large();
    await proxy.get("/one.pdf", { Range: "bytes=5000000-8000000" });
    expect(origin.asked("one.pdf").map(({ headers }) => headers.range)).toEqual([
      "bytes=0-16383",
      "bytes=5000000-8000000",
    ]);
  });

  test("a download for an image ends once it shows itself as a sound", async () => {
    behave({});
    origin.files.nameless = generated(Buffer.from("RIFF\0\0\0\0WAVE"), 4 * MB);
    // The rest never comes, so only a download that ends early gets any further.
    origin.habits.fault = ({ headers }) => (headers.range ? undefined : "stall");
    const { status, text } = await proxy.get("/nameless?w=10");
    expect([status, text]).toEqual([415, expect.stringContaining("not of a type")]);
    expect(origin.asked("nameless").map(({ headers }) => headers.range)).toEqual([undefined, "bytes=0-16383"]);
  });
});

describe("with a cache", () => {
  let proxy, origins;
  beforeAll(async () => {
    const rules = {
      kept: 'ttl = "1h"',
      brief: 'ttl = "0s"',
      limited: 'max_size = "1MB"',
      private: 'origin_cache_control = "respect"',
    };
    origins = {};
    for (const name of Object.keys(rules)) origins[name] = await startRangeOrigin();
    const sources = Object.entries(rules).map(
      ([name, rule]) => `[[sources]]\nprefix = "${name}"\nurl = "${origins[name].url}"\n${rule}`,
    );
    proxy = await startProxy({
      ALLOWED_TYPES: "pdf",
      CONFIG: configFile(sources.join("\n")),
      ENABLE_CACHE: true,
      ADMIN_TOKEN: "a-token-of-some-length",
    });
  });

  test("a crowd shares one look and one download, and `v` and a purge start anew", async () => {
    const { files, asked } = origins.kept;
    const [first, second, third] = [small(), small(), small()];
    files["a.pdf"] = first;
    await Promise.all(Array.from({ length: 10 }, () => proxy.get("/kept/a.pdf")));
    files["a.pdf"] = second;
    expect((await proxy.get("/kept/a.pdf")).body.equals(first)).toBe(true);
    expect(asked("a.pdf")).toHaveLength(2);
    expect((await proxy.get("/kept/a.pdf?v=2")).body.equals(second)).toBe(true);
    files["a.pdf"] = third;
    await proxy.purge({ path: "/kept/a.pdf" });
    expect((await proxy.get("/kept/a.pdf")).body.equals(third)).toBe(true);
  });

  test("a range is never of another version than its headers say", async () => {
    const { files } = origins.kept;
    files["b.pdf"] = large();
    const etag = (await proxy.get("/kept/b.pdf", {}, { method: "HEAD" })).headers.get("etag");
    files["b.pdf"] = large(21 * MB);
    const { status, body } = await proxy.get("/kept/b.pdf", { Range: "bytes=100-199", "If-Range": etag });
    expect([status, body.length]).toEqual([200, 21 * MB]);
    delete files["b.pdf"];
    expect((await proxy.get("/kept/b.pdf", { Range: "bytes=100-199" })).status).toBe(404);
  });

  test("a small file is revalidated, and outlasts an outage; a large one does not", async () => {
    const { files, asked, habits } = origins.brief;
    Object.assign(files, { "small.pdf": small(), "large.pdf": large() });
    await proxy.get("/brief/large.pdf", {}, { method: "HEAD" });
    await proxy.get("/brief/small.pdf");
    await proxy.get("/brief/small.pdf");
    await eventually(() => asked("small.pdf").at(-1).headers["if-none-match"]).toBeDefined();
    habits.fault = () => 500;
    const { status, cache, body } = await proxy.get("/brief/small.pdf", { Range: "bytes=10-19" });
    expect([status, cache, body]).toEqual([206, "STALE", files["small.pdf"].subarray(10, 20)]);
    expect((await proxy.get("/brief/large.pdf")).error).toBe("origin_failed");
    expect(await proxy.metric("image_origin_duration_seconds_count", { result: "error" })).toBeGreaterThan(0);
  });

  test("a file past its source's limit is refused after one small request", async () => {
    origins.limited.files["a.pdf"] = large();
    const { status, error } = await proxy.get("/limited/a.pdf");
    expect([status, error, origins.limited.sent("a.pdf")]).toEqual([502, "origin_too_large", 16_384]);
  });

  test("nothing is kept of a file that may not be stored", async () => {
    const { files, habits } = origins.private;
    habits.headers = { "Cache-Control": "no-store" };
    files["a.pdf"] = small();
    const { headers, body } = await proxy.get("/private/a.pdf");
    expect([headers.get("cache-control"), body.length]).toEqual([
      expect.stringContaining("no-store"),
      files["a.pdf"].length,
    ]);
    habits.fault = () => 500;
    expect((await proxy.get("/private/a.pdf")).status).toBe(502);
  });
});

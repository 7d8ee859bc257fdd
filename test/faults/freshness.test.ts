import { expect, test } from "vitest";
import {
  diskCache,
  expectError,
  expectPicture,
  gated,
  pngOf,
  startPair,
  times,
  untilMetric,
} from "../support/faults.ts";
import { BLUE, picture, RED } from "../support/pictures.ts";
import { startProxy } from "../support/proxy.ts";

const [red, blue] = await Promise.all([RED, BLUE].map(pngOf));
const PATH = "/a.png?size=30";
const untilAnswer = (proxy, fields) => expect.poll(() => proxy.get(PATH)).toMatchObject(fields);

test("a fetched original is kept for other sizes and for itself, across a restart too", async () => {
  const settings = diskCache();
  const { origin, proxy } = await startPair({ "a.png": red }, settings);
  for (const size of [30, 60]) await expectPicture(proxy.get(`/a.png?size=${size}`), RED, "MISS");
  expect((await proxy.get("/a.png")).body).toEqual(red);
  await proxy.stop();
  const next = await startProxy({ ...settings, FALLBACK_IMAGE_URL: origin.url });
  await expectPicture(next.get("/a.png?size=90"), RED, "MISS");
  expect(origin.requests).toHaveLength(1);
});

test("a new v looks at the source again", async () => {
  const { origin, proxy } = await startPair({ "a.png": red });
  await expectPicture(proxy.get(PATH), RED);
  origin.files["a.png"] = blue;
  await expectPicture(proxy.get(`${PATH}&v=2`), BLUE, "MISS");
});

test("after SOURCE_TTL a conditional request confirms the copy, and nothing is rendered again", async () => {
  const { origin, proxy } = await startPair({ "a.png": red }, { SOURCE_TTL: "1s" });
  await proxy.get(PATH);
  await untilAnswer(proxy, { cache: "STALE" });
  await untilAnswer(proxy, { cache: "HIT" });
  expect(origin.requests[1].headers.get("if-none-match")).toBe(`"${Bun.hash(red)}"`);
  expect(await proxy.metric("image_renders_total")).toBe(1);
});

test("an origin with no ETag is asked by date", async () => {
  const date = "Mon, 01 Jun 2026 12:00:00 GMT";
  const dated = () => new Response(red, { headers: { "Last-Modified": date } });
  const { origin, proxy } = await startPair({ "a.png": dated }, { SOURCE_TTL: "100ms" });
  await untilAnswer(proxy, { cache: "STALE" });
  await expect.poll(() => origin.requests[1]?.headers.get("if-modified-since")).toBe(date);
});

test("the old copy is served while one revalidation runs in the background, then the new", async () => {
  const { origin, proxy } = await startPair({ "a.png": red }, { SOURCE_TTL: "200ms" });
  const old = await proxy.get(PATH);
  origin.files["a.png"] = gated(blue);
  await untilAnswer(proxy, { cache: "STALE" });
  await times(10, () => expectPicture(proxy.get(PATH), RED, "STALE"));
  await expect.poll(() => origin.requests.length).toBe(2);
  origin.files["a.png"].open();
  await expect.poll(async () => (await proxy.get(PATH)).headers.get("etag")).not.toBe(old.headers.get("etag"));
  await expectPicture(proxy.get(PATH), BLUE);
});

test.each([
  ["is down", (origin) => origin.stop()],
  ["answers 500", (origin) => Object.assign(origin.files, { "a.png": () => new Response("", { status: 500 }) })],
])("while the origin %s, old and new sizes and the original are STALE", async (_, fault) => {
  const { origin, proxy } = await startPair({ "a.png": red }, { SOURCE_TTL: "100ms" });
  await proxy.get(PATH);
  fault(origin);
  await untilAnswer(proxy, { cache: "STALE" });
  await expect.poll(() => proxy.metric("image_origin_duration_seconds_count", { result: "error" })).toBeGreaterThan(0);
  for (const path of [PATH, "/a.png?size=60", "/a.png"]) await expectPicture(proxy.get(path), RED, "STALE");
});

test("past STALE_IF_ERROR the origin's failure shows", async () => {
  const { origin, proxy } = await startPair({ "a.png": red }, { SOURCE_TTL: "100ms", STALE_IF_ERROR: "500ms" });
  await expectPicture(proxy.get(PATH), RED);
  origin.stop();
  await untilAnswer(proxy, { status: 502, error: "origin_failed" });
});

test("an image that was taken down does not live on as STALE", async () => {
  const { origin, proxy } = await startPair({ "a.png": red }, { SOURCE_TTL: "100ms" });
  await expectPicture(proxy.get(PATH), RED);
  delete origin.files["a.png"];
  await untilAnswer(proxy, { status: 404 });
});

test("a 404 is remembered, but only for a few seconds", async () => {
  const { origin, proxy } = await startPair({});
  expectError(await proxy.get(PATH), 404, "not_found");
  origin.files["a.png"] = red;
  expectError(await proxy.get("/a.png?size=60"), 404, "not_found");
  expect(origin.requests).toHaveLength(1);
  await untilAnswer(proxy, { status: 200 });
});

test.each([true, false])("100 requests for four sizes make one fetch and four renders (cache: %s)", async (cache) => {
  const { origin, proxy } = await startPair({ "a.png": gated(red) }, { ENABLE_CACHE: cache });
  const widthOf = (index) => 30 + 15 * (index % 4);
  const answers = times(100, (index) => picture(proxy.get(`/a.png?size=${widthOf(index)}`)));
  await untilMetric(proxy, "image_requests_in_flight", 100);
  origin.files["a.png"].open();
  for (const [index, { width }] of (await answers).entries()) expect(width).toBe(widthOf(index));
  expect(origin.requests).toHaveLength(1);
  expect(await proxy.metric("image_renders_total")).toBe(4);
});

test.each([
  ["public, max-age=31536000, s-maxage=86400, immutable", "public, max-age=60, s-maxage=60"],
  ["public, max-age=10", "public, max-age=10"],
  ["", "max-age=60"],
])("under %j a STALE answer says %j, and so does its 304", async (CACHE_CONTROL_HEADER, expected) => {
  const { origin, proxy } = await startPair({ "a.png": red }, { SOURCE_TTL: "100ms", CACHE_CONTROL_HEADER });
  await proxy.get(PATH);
  origin.files["a.png"] = gated(blue);
  await untilAnswer(proxy, { cache: "STALE" });
  for (const path of [PATH, "/a.png?size=60", "/a.png", "/a.png?metadata"]) {
    for (const conditions of [{}, { "If-None-Match": "*" }, { Range: "bytes=0-9" }]) {
      const { cache, headers } = await proxy.get(path, conditions);
      expect([cache, headers.get("cache-control")]).toEqual(["STALE", expected]);
    }
  }
});

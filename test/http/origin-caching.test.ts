import { describe, expect, test } from "vitest";
import {
  diskCache,
  expectError,
  expectPicture,
  filesUnder,
  padded,
  pngOf,
  startPair,
  untilMetric,
} from "../support/faults.ts";
import { configFile } from "../support/files.ts";
import { startOrigin } from "../support/origin.ts";
import { BLUE, RED } from "../support/pictures.ts";
import { startProxy } from "../support/proxy.ts";

const [red, blue] = await Promise.all([RED, BLUE].map(pngOf));
const YEAR = 31_536_000;
const RESPECT = { ORIGIN_CACHE_CONTROL: "respect" };
const controlOf = ({ headers }) => headers.get("cache-control");
const maxAgeOf = (response) => Number(/max-age=(\d+)/.exec(controlOf(response))?.[1]);
const inSeconds = (seconds) => new Date(Date.now() + seconds * 1000).toUTCString();

/** An origin's handler. Its 304 may have other headers than its 200. */
function saying(headers, file = red, headersOf304 = headers) {
  const ETag = `"${Bun.hash(file)}"`;
  return (request) =>
    request.headers.get("if-none-match") === ETag
      ? new Response(null, { status: 304, headers: { ETag, ...headersOf304 } })
      : new Response(file, { headers: { ETag, ...headers } });
}

const entriesOnDisk = ({ CACHE_DISK_PATH }) => filesUnder(`${CACHE_DISK_PATH}/image-proxy-v1/content-v2`);

async function expectNothingKept(proxy, disk) {
  for (const tier of ["memory", "pixels"]) await untilMetric(proxy, "image_cache_bytes", 0, { tier });
  await proxy.stop();
  expect(entriesOnDisk(disk)).toEqual([]);
}

describe.each([
  ["no-store", "no-store"],
  ["Private, max-age=600", "private, no-store"],
])("an origin that says %s", (said, sent) => {
  const headers = { "Cache-Control": said };
  const origin = startOrigin({ "a.png": saying(headers), "large.png": saying(headers, padded(red, 3e6)) });
  const web = { ALLOWED_ORIGINS: origin.url, ALLOW_PRIVATE_ORIGINS: true, DIALECTS: "next" };
  const source = `[[sources]]\nurl = "${origin.url}"\norigin_cache_control = "respect"`;
  const url = encodeURIComponent(`${origin.url}/a.png`);

  test.each([
    ["the setting", { ...RESPECT, FALLBACK_IMAGE_URL: origin.url }, ["/a.png", "/a.png?w=30"]],
    ["a source's key", { CONFIG: configFile(source) }, ["/a.png", "/a.png?w=30"]],
    ["a visitor's URL", web, [`/?src=${url}`, `/?src=${url}&w=30`, `/_next/image?url=${url}&w=64&q=75`]],
  ])("is heeded through %s: each request fetches, and no tier keeps anything", async (_, settings, paths) => {
    const disk = diskCache({ ...settings, REFINE: true });
    const proxy = await startProxy(disk);
    const before = origin.requests.length;
    for (const path of [...paths, ...paths, ...paths]) {
      const response = await proxy.get(path);
      await expectPicture(response, RED);
      expect(controlOf(response)).toBe(sent);
    }
    expect(origin.requests.length - before).toBe(3 * paths.length);
    await expectNothingKept(proxy, disk);
  });

  test("is heeded in a relay, its range and its 304", async () => {
    const proxy = await startProxy({ CONFIG: configFile(source) });
    for (const conditions of [{}, { Range: "bytes=0-9" }, { "If-None-Match": "*" }])
      expect(controlOf(await proxy.get("/large.png", conditions))).toBe(sent);
  });

  test("is ignored by default, and what was kept then goes once it is respected", async () => {
    const settings = diskCache({ FALLBACK_IMAGE_URL: origin.url });
    const ignoring = await startProxy(settings);
    await ignoring.get("/a.png?w=30");
    const hit = await ignoring.get("/a.png?w=30");
    expect([hit.cache, maxAgeOf(hit)]).toEqual(["HIT", YEAR]);
    await ignoring.stop();

    const respecting = await startProxy({ ...settings, ...RESPECT });
    const miss = await respecting.get("/a.png?w=30");
    expect([miss.cache, controlOf(miss), miss.headers.get("etag")]).toEqual(["MISS", sent, hit.headers.get("etag")]);
    await expectNothingKept(respecting, settings);
  });
});

test.each([
  ["a 304", red, RED],
  ["a new picture", blue, BLUE],
])("no-store on %s drops all that was kept", async (_, file, colour) => {
  const disk = diskCache({ ...RESPECT, SOURCE_TTL: "100ms" });
  const { origin, proxy } = await startPair({ "a.png": red }, disk);
  for (const path of ["/a.png?w=30", "/a.png?w=60"]) await proxy.get(path);
  await expect.poll(() => entriesOnDisk(disk).length).toBeGreaterThan(0);
  origin.files["a.png"] = saying({ "Cache-Control": "no-store" }, file);
  await expect.poll(async () => controlOf(await proxy.get("/a.png?w=30"))).toBe("no-store");
  await expectPicture(proxy.get("/a.png?w=60"), colour, "MISS");
  await expectNothingKept(proxy, disk);
});

describe("freshness", async () => {
  const origin = startOrigin();
  const settings = {
    ...RESPECT,
    ALLOW_PRIVATE_ORIGINS: true,
    ALLOWED_ORIGINS: origin.url,
    FALLBACK_IMAGE_URL: origin.url,
  };
  const proxy = await startProxy({ ...settings, ENABLE_CACHE: true, SOURCE_TTL: "0s" });
  const fetchesOf = (path) => origin.requests.filter((request) => `/${request.path}` === path).length;
  function served(handler) {
    const name = `${Object.keys(origin.files).length}.png`;
    origin.files[name] = handler;
    return `/${name}`;
  }

  test.each([
    [{ "Cache-Control": "max-age=600" }, 600],
    [{ "Cache-Control": 'ext="no-store, max-age=1", MAX-AGE="600", max-age=9000' }, 600],
    [{ "Cache-Control": "max-age=600", Age: "200" }, 400],
    [{ "Cache-Control": "max-age=9000", Date: inSeconds(-2000) }, 7001],
    [{ "Cache-Control": "max-age=9000, s-maxage=600" }, 600],
    [{ "Cache-Control": "max-age=0, s-maxage=600" }, 0],
    [{ "Cache-Control": "max-age=600", Expires: "0" }, 600],
    [{ Date: inSeconds(5000), Expires: inSeconds(5600) }, 600],
  ])("%j outlasts SOURCE_TTL, and leaves others up to %i s", async (headers, seconds) => {
    const path = served(saying(headers));
    for (const target of [path, path, `${path}?w=30`, `${path}?w=30`]) {
      const response = await proxy.get(target);
      expect(response.cache).not.toBe("STALE");
      expect(maxAgeOf(response)).toBeLessThanOrEqual(seconds);
      expect(maxAgeOf(response)).toBeGreaterThan(seconds * 0.8 - 1);
      expect(controlOf(response)).not.toContain("immutable");
    }
    expect(fetchesOf(path)).toBe(1);
  });

  test.each([
    { "Cache-Control": "no-cache, max-age=600" },
    { "Cache-Control": "max-age=0" },
    { "Cache-Control": "max-age=soon" },
    { "Cache-Control": "max-age=60, must-revalidate", Age: "60" },
    { "Cache-Control": "s-maxage=60", Age: "60" },
    { Expires: "3600" },
  ])("%j has every request ask the origin, and is never STALE", async (headers) => {
    const path = served(saying(headers));
    for (const cache of ["MISS", "HIT", "HIT"]) {
      const response = await proxy.get(`${path}?w=30`);
      expect([response.cache, controlOf(response)]).toEqual([
        cache,
        "public, max-age=0, no-transform, must-revalidate",
      ]);
    }
    expect(fetchesOf(path)).toBe(3);
    origin.files[path.slice(1)] = () => new Response("", { status: 500 });
    expectError(await proxy.get(`${path}?w=30`), 502, "origin_failed");
  });

  test("an expired copy is STALE with no lifetime, until a 304 renews it with the headers that it had", async () => {
    const path = served(saying({ "Cache-Control": "max-age=600", Age: "600" }, red, {}));
    await proxy.get(path);
    const stale = await proxy.get(path);
    expect([stale.cache, maxAgeOf(stale)]).toEqual(["STALE", 0]);
    await expect.poll(async () => maxAgeOf(await proxy.get(path))).toSatisfy((age) => age > 500 && age <= 600);
  });

  test("a 304 may bring a new lifetime", async () => {
    const path = served(saying({ "Cache-Control": "no-cache" }, red, { "Cache-Control": "max-age=600" }));
    for (let count = 0; count < 4; count++) await proxy.get(path);
    expect(fetchesOf(path)).toBe(2);
  });

  test("SOURCE_TTL and the configured header apply where the origin is silent, and to a visitor's URL", async () => {
    const lasting = served(saying({ "Cache-Control": "max-age=600" }));
    for (const target of [served(red), `/?src=${origin.url}${lasting}`]) {
      expect(maxAgeOf(await proxy.get(target))).toBe(YEAR);
      await expect.poll(async () => (await proxy.get(target)).cache).toBe("STALE");
    }
  });
});

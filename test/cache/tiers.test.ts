import { renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { diskCache, expectPicture, noise, pngOf, times, untilMetric } from "../support/faults.ts";
import { tempFolder, writeFiles } from "../support/files.ts";
import { BLUE, RED } from "../support/pictures.ts";
import { startProxy } from "../support/proxy.ts";

const [red, blue] = await Promise.all([RED, BLUE].map(pngOf));
const ROOT_PATH = tempFolder({ "a.png": red, "noise.png": await noise(120_000) });
const hits = (proxy, tier) => proxy.metric("image_cache_hits_total", { tier });

test("with the cache off, every request is a MISS", async () => {
  const proxy = await startProxy({ ROOT_PATH });
  for (const _ of [1, 2]) await expectPicture(proxy.get("/a.png?size=30"), RED, "MISS");
});

test("URLs that mean the same share one entry and one ETag, and identical requests one render", async () => {
  const proxy = await startProxy({ ROOT_PATH, ENABLE_CACHE: true });
  const [first, ...others] = await times(50, () => proxy.get("/noise.png?size=60&format=webp"));
  for (const { body } of others) expect(body).toEqual(first.body);
  const same = await proxy.get("/noise.png?format=WEBP&dpr=2&size=30&unknown=1");
  expect(same).toMatchObject({ cache: "HIT", body: first.body });
  expect(same.headers.get("etag")).toBe(first.headers.get("etag"));
  expect(await proxy.metric("image_renders_total")).toBe(1);
});

test("memory stays within its size, least recently used out first", async () => {
  const proxy = await startProxy({ ROOT_PATH, ENABLE_CACHE: true, CACHE_MEMORY_SIZE: 200_000 });
  const ask = async (revision) => (await proxy.get(`/noise.png?size=100&v=${revision}`)).cache;
  for (let revision = 0; revision < 12; revision++) {
    await ask(revision);
    expect(await ask(0)).toBe("HIT");
    expect(await proxy.metric("image_cache_bytes")).toBeLessThanOrEqual(200_000);
  }
  expect([await ask(11), await ask(1)]).toEqual(["HIT", "MISS"]);
});

test("a result past CACHE_MAX_ITEM_SIZE is kept on disk only", async () => {
  const proxy = await startProxy({ ROOT_PATH, ...diskCache({ CACHE_MAX_ITEM_SIZE: 1000 }) });
  for (const cache of ["MISS", "HIT", "HIT"]) expect((await proxy.get("/noise.png?size=100")).cache).toBe(cache);
  expect([await hits(proxy, "memory"), await hits(proxy, "disk")]).toEqual([0, 2]);
});

test("after a restart a result is a HIT from disk, and then from memory", async () => {
  const settings = { ROOT_PATH, ...diskCache() };
  const before = await startProxy(settings);
  const { body } = await before.get("/a.png?size=30");
  await before.stop();
  const after = await startProxy(settings);
  for (const _ of [1, 2, 3]) expect(await after.get("/a.png?size=30")).toMatchObject({ cache: "HIT", body });
  expect([await hits(after, "disk"), await hits(after, "memory")]).toEqual([1, 2]);
  await untilMetric(after, "image_renders_total", 0);
  await after.stop();

  const retuned = await startProxy({ ...settings, PNG_COMPRESSION_LEVEL: 1 });
  expect((await retuned.get("/a.png?size=30")).cache).toBe("MISS");
});

test("a file that is overwritten, renamed over or removed shows within a second", async () => {
  const folder = tempFolder({ "written.png": red, "renamed.png": red, "removed.png": red, next: blue });
  const proxy = await startProxy({ ROOT_PATH: folder, ...diskCache() });
  const urls = (name) => [`/${name}.png`, `/${name}.png?size=30`];
  for (const url of ["written", "renamed", "removed"].flatMap(urls)) for (const _ of [1, 2, 3]) await proxy.get(url);
  writeFiles(folder, { "written.png": blue });
  renameSync(join(folder, "next"), join(folder, "renamed.png"));
  rmSync(join(folder, "removed.png"));
  await Bun.sleep(1000);
  for (const url of ["written", "renamed"].flatMap(urls)) await expectPicture(proxy.get(url), BLUE);
  await expectPicture(proxy.get("/written.png?size=15"), BLUE);
  for (const url of urls("removed")) expect((await proxy.get(url)).status).toBe(404);
});

import { existsSync, readdirSync, readlinkSync, statSync } from "node:fs";
import { expect, test } from "vitest";
import { diskCache, expectError, noise, padded, pngOf, startPair, times, untilMetric } from "../support/faults.ts";
import { tempFolder } from "../support/files.ts";
import { RED } from "../support/pictures.ts";
import { startProxy } from "../support/proxy.ts";
import { responseHead, stalledReader, startRawOrigin } from "../support/sockets.ts";

const MB = 1024 * 1024;
const file = padded(await pngOf(RED), 15 * MB);
const READERS = 40;
const LARGE = { FALLBACK_IMAGE_MAX_SIZE: "100MB", FETCH_TIMEOUT: "50s" };

/** On Linux, Bun keeps a large Blob in a memory file, which the resident size leaves out. */
async function resident(proxy) {
  const folder = `/proc/${proxy.pid}/fd`;
  const sizeOf = (link) => (readlinkSync(link).startsWith("/memfd:") ? statSync(link).size : 0);
  const links = existsSync(folder) ? readdirSync(folder) : [];
  const sizes = await Promise.all(links.map((name) => Promise.try(sizeOf, `${folder}/${name}`).catch(() => 0)));
  return sizes.reduce((sum, size) => sum + size, await proxy.metric("process_resident_memory_bytes"));
}

test.each([
  ["a local original", () => startProxy({ ROOT_PATH: tempFolder({ "a.png": file }) })],
  ["a relayed original", async () => (await startPair(served(), { ...LARGE, ENABLE_CACHE: false })).proxy],
  ["a disk hit", startWithFileOnDisk],
])("slow readers of %s do not hold a copy each", async (_, start) => {
  const proxy = await start();
  const before = await resident(proxy);
  expect((await proxy.get("/a.png")).body.equals(file)).toBe(true);
  const readers = [];
  while (readers.length < READERS) readers.push(await stalledReader(proxy.url, "/a.png"));
  expect(readers.map(({ status }) => status)).toEqual(Array(READERS).fill(200));
  await expect.poll(async () => (await resident(proxy)) - before).toBeLessThan((READERS * file.length) / 2);
  await proxy.stop("SIGKILL");
});

async function startWithFileOnDisk() {
  const { proxy } = await startPair(served(), diskCache({ ...LARGE, CACHE_MEMORY_SIZE: "1MB" }));
  await proxy.get("/a.png");
  await expect.poll(() => proxy.metric("image_cache_bytes", { tier: "disk" })).toBeGreaterThan(file.length);
  return proxy;
}

function served(names = ["a.png"]) {
  const body = new Blob([file]);
  return Object.fromEntries(names.map((name) => [name, () => new Response(body)]));
}

test("slow readers of different large images get 256 MB between them, and give it back", async () => {
  const names = Array.from({ length: 18 }, (_, index) => `${index}.png`);
  const { proxy } = await startPair({ ...served(names), "small.png": await pngOf(RED) }, LARGE);
  const readers = [];
  for (const name of names.slice(1)) readers.push(await stalledReader(proxy.url, `/${name}`));
  expectError(await proxy.get("/0.png"), 503, "busy");
  expect((await proxy.get("/small.png")).status).toBe(200);

  // Reading to the end is enough: the connection stays open.
  readers[0].socket.on("data", () => {}).resume();
  await expect.poll(async () => (await proxy.get("/0.png")).status).toBe(200);
  await proxy.stop("SIGKILL");
});

test("a burst of more large downloads than fit in memory takes turns", async () => {
  const names = Array.from({ length: 24 }, (_, index) => `${index}.png`);
  const { proxy } = await startPair(served(names), { ...LARGE, CONCURRENCY: 1 });
  const answers = await Promise.all(names.map((name) => proxy.get(`/${name}?size=10`)));
  expect(answers.map(({ status }) => status)).toEqual(names.map(() => 200));
  await proxy.stop("SIGKILL");
});

test("downloads of unknown length get 256 MB between them, and give it back", async () => {
  const upstreams = [];
  const unfinished = (socket) => {
    upstreams.push(socket);
    socket.write(responseHead(200));
    socket.write(file);
  };
  const origin = await startRawOrigin();
  const proxy = await startProxy({ ...LARGE, FALLBACK_IMAGE_URL: origin.url });
  const answers = Array.from({ length: 18 }, (_, index) => {
    origin.scripts[`${index}.png`] = unfinished;
    return proxy.get(`/${index}.png?size=10`);
  });
  expectError(await Promise.race(answers), 503, "busy");
  for (const socket of upstreams) socket.destroy();
  await Promise.all(answers);

  origin.scripts["0.png"] = (socket) => {
    unfinished(socket);
    socket.end();
  };
  const again = await times(4, (index) => proxy.get(`/0.png?size=${10 + index}`));
  expect(again.map(({ status }) => status)).toEqual([200, 200, 200, 200]);
});

test.each([true, false])("queued renders of one remote image hold one copy of it (cache: %s)", async (ENABLE_CACHE) => {
  const ROOT_PATH = tempFolder({ "noise.png": await noise(12_000_000) });
  const settings = { ...LARGE, ENABLE_CACHE, ROOT_PATH, CONCURRENCY: 1, AVIF_SPEED: 1, RENDER_TIMEOUT: "60s" };
  const { proxy } = await startPair(served(), settings);
  const ask = (path) => void proxy.get(path).catch(() => {});
  // Holds the slot for minutes in steady memory. The JPEG XL encoder would itself grow past the bound.
  ask("/noise.png?format=avif");
  await untilMetric(proxy, "image_renders_in_flight", 1);
  for (let size = 1; size <= READERS; size++) {
    ask(`/a.png?size=${size}`);
    await untilMetric(proxy, "image_queue_depth", size);
  }
  await expect.poll(() => resident(proxy)).toBeLessThan(READERS * file.length);
  expect(await proxy.metric("image_queue_depth")).toBe(READERS);
  await proxy.stop("SIGKILL");
});

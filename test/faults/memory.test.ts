import { existsSync, readdirSync, readlinkSync, statSync } from "node:fs";
import { networkInterfaces } from "node:os";
import { expect, test } from "vitest";
import { diskCache, noise, padded, pngOf, startPair, untilMetric } from "../support/faults.ts";
import { tempFolder } from "../support/files.ts";
import { RED } from "../support/pictures.ts";
import { startProxy } from "../support/proxy.ts";
import { stalledReader } from "../support/sockets.ts";

const MB = 1024 * 1024;
const file = padded(await pngOf(RED), 15 * MB);
const READERS = 40;
const LARGE = { FALLBACK_IMAGE_MAX_SIZE: "100MB", FETCH_TIMEOUT: "50s" };

/** On Linux, Bun keeps a large Blob in a memory file, which the resident size leaves out. */
async function inMemoryFiles(proxy) {
  const folder = `/proc/${proxy.pid}/fd`;
  const sizeOf = (link) => (readlinkSync(link).startsWith("/memfd:") ? statSync(link).size : 0);
  const links = existsSync(folder) ? readdirSync(folder) : [];
  const sizes = await Promise.all(links.map((name) => Promise.try(sizeOf, `${folder}/${name}`).catch(() => 0)));
  return sizes.reduce((sum, size) => sum + size, 0);
}

const resident = (proxy) => proxy.metric("image_process_memory_bytes");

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

const namesOf = (count) => Array.from({ length: count }, (_, index) => `${index}.png`);
const hasIpv6 = Object.values(networkInterfaces())
  .flat()
  .some(({ address }) => address === "::1");
const onLinux = test.runIf(existsSync("/proc/self/net/tcp"));

test("17 paused downloads keep nobody out", async () => {
  const names = namesOf(19);
  const { proxy } = await startPair(served(names), { ...LARGE, RENDER_MEMORY: "2GB" });
  const readers = [];
  for (const name of names.slice(2)) readers.push(await stalledReader(proxy.url, `/${name}`));
  const { status, headers, body } = await proxy.get("/0.png");
  expect([status, headers.get("content-length"), body.equals(file)]).toEqual([200, `${file.length}`, true]);
  const further = await stalledReader(proxy.url, "/1.png");
  expect([further.status, await readers.at(-1).finish(file.length)]).toEqual([200, true]);
  await proxy.stop("SIGKILL");
});

onLinux.each(hasIpv6 ? ["127.0.0.1:0", "[::1]:0"] : ["127.0.0.1:0"])(
  "on %s those who have stalled longest are dropped and their memory is freed, while an older slow reader goes on",
  async (BIND_ADDRESS) => {
    const names = namesOf(7);
    // Room for four bodies, and for six while some give way. The seventh has to wait.
    const settings = { ...LARGE, BIND_ADDRESS, RENDER_MEMORY: "320MB", CACHE_MEMORY_SIZE: "1MB" };
    const { proxy } = await startPair(served(names), settings);
    const before = await inMemoryFiles(proxy);
    const slow = await stalledReader(proxy.url, "/0.png");
    slow.sip(MB / 2);
    const stalled = [];
    for (const name of names.slice(1)) {
      stalled.push(await stalledReader(proxy.url, `/${name}`));
      // Apart, so that their order shows.
      if (stalled.length < 3) await Bun.sleep(1000);
    }
    expect(stalled.map(({ status }) => status)).toEqual(Array(6).fill(200));
    await expect.poll(() => inMemoryFiles(proxy)).toBeLessThan(before + 5 * file.length);
    const finished = [slow, stalled[0], stalled.at(-1)].map((reader) => reader.finish(file.length));
    expect(await Promise.all(finished)).toEqual([true, false, true]);
    await proxy.stop("SIGKILL");
  },
);

test("a burst of more large downloads than fit in memory takes turns", async () => {
  const names = namesOf(24);
  const { proxy } = await startPair(served(names), { ...LARGE, CONCURRENCY: 1 });
  const answers = await Promise.all(names.map((name) => proxy.get(`/${name}?size=10`)));
  expect(answers.map(({ status }) => status)).toEqual(names.map(() => 200));
  await proxy.stop("SIGKILL");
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

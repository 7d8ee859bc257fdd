import { writeFileSync } from "node:fs";
import { join } from "node:path";
import sharp from "sharp";
import { hitFiles, smallRender } from "./hits.ts";
import { download, drive, hammer, quantile } from "./load.ts";
import type { Setup } from "./renders.ts";
import { figure } from "./report.ts";
import { scratchFolder, startOurs } from "./servers.ts";

export type Row = [measure: string, target: string, result: string];

const REST_MS = 15_000;
const BATCH = 1000;
const MIXED_REQUESTS = 20_000;

export async function memory({ folder, photos }: Setup): Promise<Row[]> {
  await using server = await startOurs(folder);
  await Bun.sleep(2000);
  const idle = server.megabytes("VmRSS");
  const options = ["size=400", "size=800&format=webp", "size=800&format=avif", "w=1600"];
  const paths = options.flatMap((query) => photos.map((photo) => [`/${encodeURIComponent(photo)}?${query}`]));
  await drive(server, [paths, paths, paths, paths].flat());
  await Bun.sleep(REST_MS);
  return [
    ["Idle after the start", "under 100 MB", `${figure(idle)} MB; first answer after ${figure(server.startMs)} ms`],
    [
      "Peak with two clients on the photos (JPEG, WebP and AVIF, 400 to 1600 px), cache off",
      "under 400 MB",
      `${figure(server.megabytes("VmHWM"))} MB; ${figure(server.megabytes("VmRSS"))} MB after 15 s of rest`,
    ],
  ];
}

/** A fifth of the requests are new renders, so the cache fills early and then keeps evicting. */
export async function flatness(setup: Setup): Promise<Row[]> {
  const settings = {
    ENABLE_CACHE: "true",
    CACHE_MEMORY_SIZE: "10MB",
    ENABLE_DISK_CACHE: "true",
    CACHE_DISK_SIZE: "20MB",
    CACHE_DISK_PATH: scratchFolder(),
  };
  await using server = await startOurs(await hitFiles(setup), settings);
  const mixed = (n: number): string =>
    [
      `/small.jpg?size=${100 + (n % 150)}&format=${["jpeg", "webp", "png"][n % 3]}&v=${n}`,
      `/large.jpg?size=${200 + (n % 7)}`,
      n % 2 ? "/small.jpg" : "/large.jpg",
      `/small.jpg?metadata&n=${n}`,
      `/small.jpg?w=120&h=120&fit=cover&n=${n}`,
    ][n % 5] as string;
  const medians: string[] = [];
  for (let done = 0; done < 3 * MIXED_REQUESTS; done += MIXED_REQUESTS / 4) {
    const readings: number[] = [];
    const timer = setInterval(() => readings.push(server.megabytes("VmRSS")), 50);
    await drive(
      server,
      Array.from({ length: MIXED_REQUESTS / 4 }, (_, index) => [mixed(done + index)]),
      4,
    );
    clearInterval(timer);
    medians.push(figure(quantile(readings, 0.5)));
  }
  // Garbage waits for a full collection, which an idle server runs: what is left then would be a leak.
  await Bun.sleep(REST_MS);
  const rested = `${figure(server.megabytes("VmRSS"))} MB after 15 s of rest`;
  return [
    [
      "Median memory in each 5,000 of the first 20,000 mixed requests, 10 MB cache",
      "flat",
      `${medians.slice(0, 4).join(", ")} MB`,
    ],
    ["The same over the next 40,000", "", `${medians.slice(4).join(", ")} MB; ${rested}`],
  ];
}

export async function hitsUnderLoad(setup: Setup): Promise<Row[]> {
  await using server = await startOurs(await hitFiles(setup), { ENABLE_CACHE: "true" });
  const path = await smallRender(server.url);
  await download(server.url + path);
  let rendering = true;
  const render = async (): Promise<void> => {
    while (rendering) await download(`${server.url}/large.jpg?size=1200&format=avif&v=${crypto.randomUUID()}`);
  };
  const renders = Array.from({ length: 2 * navigator.hardwareConcurrency }, render);
  const { p99Ms } = await hammer(server, [path], 8, 4);
  rendering = false;
  await Promise.all(renders);
  return [["p99 of a memory hit while every core renders AVIF", "under 20 ms", `${figure(p99Ms)} ms`]];
}

export async function pixelScaling({ folder, photos }: Setup): Promise<Row[]> {
  const root = scratchFolder();
  const results: string[] = [];
  for (const [width, height] of [
    [2000, 1500],
    [6325, 4743],
  ] as const) {
    writeFileSync(
      join(root, "a.jpg"),
      await sharp(join(folder, photos[0] ?? ""))
        .resize(width, height)
        .jpeg({ quality: 90 })
        .toBuffer(),
    );
    await using server = await startOurs(root);
    const { cpuMs } = await drive(server, [new Array<string>(30).fill("/a.jpg?size=400")]);
    results.push(
      `${Math.round((width * height) / 1e6)} MP: ${figure(cpuMs)} ms, ${figure(server.megabytes("VmHWM"))} MB`,
    );
  }
  return [["A thumbnail from ten times the pixels", "at most 10x", results.join("; ")]];
}

export async function entryScaling(): Promise<Row[]> {
  const root = scratchFolder();
  await sharp({ create: { width: 1, height: 1, channels: 3, background: "red" } }).toFile(join(root, "dot.png"));
  const settings = {
    ENABLE_CACHE: "true",
    ENABLE_DISK_CACHE: "true",
    CACHE_DISK_SIZE: "2GB",
    CACHE_DISK_PATH: scratchFolder(),
  };
  const results: string[] = [];
  let stored = 0;
  for (const entries of [10_000, 100_000]) {
    {
      await using filling = await startOurs(root, settings);
      for (; stored < entries; stored += BATCH) {
        const batch = Array.from({ length: BATCH }, (_, index) => [`/dot.png?metadata&v=${stored + index}`]);
        await drive(filling, batch, 4);
        // A purge takes its turn after the pending writes, so that none is dropped.
        await filling.purge("none.jpg");
      }
    }
    await using server = await startOurs(root, settings);
    const began = performance.now();
    await server.purge("none.jpg");
    const surveyMs = performance.now() - began;
    results.push(
      `${entries.toLocaleString("en")}: first answer ${figure(server.startMs)} ms, index read ${figure(surveyMs)} ms, ${figure(server.megabytes("VmHWM"))} MB`,
    );
  }
  return [["A start with ten times the disk entries", "at most 10x", results.join("; ")]];
}

import { writeFileSync } from "node:fs";
import { join } from "node:path";
import sharp from "sharp";
import { alternate, download, hammer } from "./load.ts";
import type { Setup } from "./renders.ts";
import type { Comparison } from "./report.ts";
import { scratchFolder, startNginx, startOurs } from "./servers.ts";

const ENTRIES = 200;

/** A folder with a JPEG of about 20 KB and one of about 800 KB, made from the first photo. */
export async function hitFiles({ folder, photos }: Setup): Promise<string> {
  const root = scratchFolder();
  for (const [name, bytes] of [
    ["small.jpg", 20_000],
    ["large.jpg", 800_000],
  ] as const) {
    let file = Buffer.alloc(0);
    for (let width = 400, tries = 0; tries < 8 && Math.abs(file.length / bytes - 1) > 0.02; tries++) {
      file = await sharp(join(folder, photos[0] ?? ""))
        .resize(Math.round(width))
        .jpeg({ quality: 85 })
        .toBuffer();
      width *= Math.sqrt(bytes / file.length);
    }
    writeFileSync(join(root, name), file);
  }
  return root;
}

/** The path of a render of about 20 KB. */
export async function smallRender(url: string): Promise<string> {
  let size = 400;
  for (let tries = 0; tries < 4; tries++) {
    size = Math.round(size * Math.sqrt(20_000 / (await download(`${url}/large.jpg?size=${size}`)).length));
  }
  return `/large.jpg?size=${size}`;
}

export async function hit(tier: "memory" | "disk", target: number, setup: Setup): Promise<Comparison> {
  const root = await hitFiles(setup);
  // With no item allowed in memory, every hit is read from disk and checked.
  const disk = { ENABLE_DISK_CACHE: "true", CACHE_DISK_PATH: scratchFolder(), CACHE_MAX_ITEM_SIZE: "0" };
  await using ours = await startOurs(root, { ENABLE_CACHE: "true", ...(tier === "disk" ? disk : {}) });
  await using nginx = await startNginx(root, ours.url);
  const path = await smallRender(ours.url);
  // Many entries, since we would answer simultaneous requests for one entry with one read.
  const paths = Array.from({ length: ENTRIES }, (_, index) => `${path}&v=${index}`);
  for (const each of paths) await download(nginx.url + each);
  const kilobytes = (await download(nginx.url + path)).length / 1000;
  const samples = await alternate(
    setup.rounds,
    () => hammer(ours, paths),
    () => hammer(nginx, paths),
  );

  const cached = (await fetch(nginx.url + path)).headers.get("X-Cache") === "HIT";
  const hits = await ours.metric(`image_cache_hits_total{tier="${tier}"}`);
  if (!cached || hits < samples[0].perSecond * setup.rounds)
    throw new Error(`the answers did not come from nginx's cache and our ${tier} tier`);
  return {
    work: tier === "memory" ? "Memory hit" : "Disk hit, checked for damage",
    peerName: "nginx proxy_cache",
    target,
    ours: { ...samples[0], kilobytes, peakMegabytes: ours.megabytes("VmHWM") },
    peer: { ...samples[1], kilobytes, peakMegabytes: nginx.megabytes("VmHWM") },
  };
}

export async function original(
  name: "small.jpg" | "large.jpg",
  cache: boolean,
  target: number,
  setup: Setup,
): Promise<Comparison> {
  const root = await hitFiles(setup);
  await using ours = await startOurs(root, { ENABLE_CACHE: String(cache) });
  await using nginx = await startNginx(root, ours.url);
  const kilobytes = (await download(`${ours.url}/${name}`)).length / 1000;
  const samples = await alternate(
    setup.rounds,
    () => hammer(ours, [`/${name}`]),
    () => hammer(nginx, [`/static/${name}`]),
  );
  return {
    work: `Original of ${name === "small.jpg" ? 20 : 800} KB, cache ${cache ? "on" : "off"}`,
    peerName: "nginx static",
    target,
    ours: { ...samples[0], kilobytes, peakMegabytes: ours.megabytes("VmHWM") },
    peer: { ...samples[1], kilobytes, peakMegabytes: nginx.megabytes("VmHWM") },
  };
}

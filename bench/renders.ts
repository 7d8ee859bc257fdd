import { join } from "node:path";
import { alternate, download, drive, quantile, type Sample } from "./load.ts";
import type { Judge, Look } from "./quality.ts";
import type { Comparison } from "./report.ts";
import { type Server, startIpx, startOurs, sum } from "./servers.ts";

export interface Setup {
  folder: string;
  photos: string[];
  rounds: number;
  judge: Judge;
}

type PathOf = (photo: string) => string;

const WIDTHS = [1600, 1200, 828, 640, 384];
const THUMBNAILS = [400, 390, 380, 370, 360, 350, 340, 330];
/** ipx uses the same JPEG and WebP encoders, so our default qualities give it the same look. */
const QUALITY = { jpeg: 75, webp: 80 };

/** A query that neither side has seen makes every URL distinct. It is not `v`, which would also change our cache key. */
const fresh = (): string => `n=${crypto.randomUUID()}`;
const ourPath =
  (options: string): PathOf =>
  (photo) =>
    `/${encodeURIComponent(photo)}?${options}&${fresh()}`;
const ipxPath =
  (modifiers: string): PathOf =>
  (photo) =>
    `/autoorient,${modifiers}/${encodeURIComponent(photo)}?${fresh()}`;

/** Requests each photo's paths in the given order, so that kept pixels count where they would. */
async function lookOf(server: Server, paths: PathOf[], { folder, photos, judge }: Setup, skip = 0): Promise<Look> {
  const results: { source: string; body: Buffer }[] = [];
  for (const photo of photos) {
    for (const [index, pathOf] of paths.entries()) {
      const body = await download(server.url + pathOf(photo));
      if (index >= skip) results.push({ source: join(folder, photo), body });
    }
  }
  return judge.look(results);
}

function sides(
  ours: Server,
  peer: Server,
  samples: [Sample, Sample],
  looks: [Look, Look],
): Pick<Comparison, "ours" | "peer"> {
  return {
    ours: { ...samples[0], ...looks[0], peakMegabytes: ours.megabytes("VmHWM") },
    peer: { ...samples[1], ...looks[1], peakMegabytes: peer.megabytes("VmHWM") },
  };
}

export async function cold(
  format: "jpeg" | "webp" | "avif",
  size: number,
  target: number,
  setup: Setup,
): Promise<Comparison> {
  await using ours = await startOurs(setup.folder);
  await using ipx = await startIpx(setup.folder);
  const our = ourPath(`size=${size}&format=${format}`);
  const theirs = (quality: number): PathOf => ipxPath(`s_${size}x${size},fit_inside,f_${format},q_${quality}`);
  const ourLook = await lookOf(ours, [our], setup);
  const lookAt = (quality: number): Promise<Look> => lookOf(ipx, [theirs(quality)], setup);
  const [quality, ipxLook] =
    format === "avif" ? await matchLook(ourLook, lookAt) : [QUALITY[format], await lookAt(QUALITY[format])];

  const repeats = format === "avif" ? 1 : 4;
  const round = (server: Server, pathOf: PathOf) => (): Promise<Sample> =>
    drive(server, Array.from({ length: repeats }, () => setup.photos.map((photo) => [pathOf(photo)])).flat());
  const samples = await alternate(setup.rounds, round(ours, our), round(ipx, theirs(quality)), format !== "avif");
  const name = { jpeg: "JPEG", webp: "WebP", avif: "AVIF" }[format];
  return {
    work: `Cold ${name}, size=${size}`,
    peerName: `ipx, q ${quality}`,
    target,
    ...sides(ours, ipx, samples, [ourLook, ipxLook]),
  };
}

/** The AVIF encoders run at different efforts, so the peer's quality is searched for. */
async function matchLook(wanted: Look, lookAt: (quality: number) => Promise<Look>): Promise<[number, Look]> {
  const tried: [number, Look][] = [];
  for (let low = 45, high = 65; low <= high; ) {
    const quality = (low + high) >> 1;
    const look = await lookAt(quality);
    tried.push([quality, look]);
    if (look.score > wanted.score) low = quality + 1;
    else high = quality - 1;
  }
  const distance = ([, look]: [number, Look]): number => Math.abs(look.score - wanted.score);
  return tried.sort((a, b) => distance(a) - distance(b))[0] as [number, Look];
}

const ourWidths = (widths: number[]): PathOf[] => widths.map((width) => ourPath(`w=${width}&format=jpeg`));
const ipxWidths = (widths: number[]): PathOf[] => widths.map((width) => ipxPath(`w_${width},f_jpeg,q_${QUALITY.jpeg}`));

function fromEmptyCache(server: Server, paths: PathOf[], { photos }: Setup, purges: boolean): () => Promise<Sample> {
  return async (): Promise<Sample> => {
    if (purges) await server.purge();
    return drive(
      server,
      photos.map((photo) => paths.map((pathOf) => pathOf(photo))),
    );
  };
}

export async function largestFirst(setup: Setup): Promise<Comparison> {
  await using ours = await startOurs(setup.folder, { ENABLE_CACHE: "true" });
  await using ipx = await startIpx(setup.folder);
  const [our, theirs] = [ourWidths(WIDTHS), ipxWidths(WIDTHS)];
  const looks: [Look, Look] = [await lookOf(ours, our, setup), await lookOf(ipx, theirs, setup)];
  const samples = await alternate(
    setup.rounds,
    fromEmptyCache(ours, our, setup, true),
    fromEmptyCache(ipx, theirs, setup, false),
    false,
  );
  return {
    work: "Five JPEG widths, largest first, cache on",
    peerName: "ipx",
    target: 2,
    ...sides(ours, ipx, samples, looks),
  };
}

export async function smallestFirst(setup: Setup): Promise<Comparison> {
  await using caching = await startOurs(setup.folder, { ENABLE_CACHE: "true" });
  await using plain = await startOurs(setup.folder);
  const paths = ourWidths(WIDTHS.toReversed());
  const looks: [Look, Look] = [await lookOf(caching, paths, setup), await lookOf(plain, paths, setup)];
  const samples = await alternate(
    setup.rounds,
    fromEmptyCache(caching, paths, setup, true),
    fromEmptyCache(plain, paths, setup, true),
    false,
  );
  return {
    work: "The same, smallest first",
    peerName: "ourselves, cache off",
    target: 1,
    ...sides(caching, plain, samples, looks),
  };
}

export async function newThumbnail(setup: Setup): Promise<Comparison> {
  await using ours = await startOurs(setup.folder, { ENABLE_CACHE: "true" });
  await using ipx = await startIpx(setup.folder);
  const widths = [1600, ...THUMBNAILS];
  const [our, theirs] = [ourWidths(widths), ipxWidths(widths)];
  const looks: [Look, Look] = [
    await lookOf(ours, our.slice(0, 2), setup, 1),
    await lookOf(ipx, theirs.slice(0, 2), setup, 1),
  ];

  // The large render comes first and is not measured.
  const round =
    (server: Server, [large, ...small]: PathOf[]) =>
    async (): Promise<Sample> => {
      if (server === ours) await server.purge();
      const samples: Sample[] = [];
      for (const photo of setup.photos) {
        await download(server.url + large?.(photo));
        samples.push(
          await drive(
            server,
            small.map((pathOf) => [pathOf(photo)]),
          ),
        );
      }
      const all = (field: keyof Sample): number[] => samples.map((sample) => sample[field]);
      return {
        cpuMs: sum(all("cpuMs")) / samples.length,
        perSecond: samples.length / sum(all("perSecond").map((rate) => 1 / rate)),
        p50Ms: quantile(all("p50Ms"), 0.5),
        p99Ms: Math.max(...all("p99Ms")),
      };
    };
  const samples = await alternate(setup.rounds, round(ours, our), round(ipx, theirs), false);
  return {
    work: "A new thumbnail after a 1600 px render",
    peerName: "ipx",
    target: 8,
    ...sides(ours, ipx, samples, looks),
  };
}

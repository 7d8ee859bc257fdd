import { join } from "node:path";
import { alternate, download, drive, type Sample } from "./load.ts";
import { type Photos, WARM_UP_PHOTO } from "./photos.ts";
import type { Judge, Look } from "./quality.ts";
import type { PhotoResult, RenderComparison, Targets } from "./report.ts";
import { type Server, startIpx, startOurs } from "./servers.ts";

export interface Setup extends Photos {
  rounds: number;
  judge: Judge;
}

type PathOf = (photo: string) => string;

/** What one server is asked for each photo. */
interface Side {
  server: Server;
  /** Asked for first, from an empty cache, and not measured. */
  before?: PathOf;
  paths: PathOf[];
  caches?: boolean;
}

const WIDTHS = [1600, 1200, 828, 640, 384];
const THUMBNAILS = [400, 390, 380, 370, 360, 350, 340, 330];
const WARM_UP_REQUESTS = 1000;
const CACHE_ON = { ENABLE_CACHE: "true" };
/** ipx has the same JPEG tables and WebP encoder, so our default qualities give it the same look. */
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
const ourWidth = (width: number): PathOf => ourPath(`w=${width}&format=jpeg`);
const ipxWidth = (width: number): PathOf => ipxPath(`w_${width},f_jpeg,q_${QUALITY.jpeg}`);

async function prepare({ server, before, caches }: Side, photo: string): Promise<void> {
  if (caches) await server.purge();
  if (before) await download(server.url + before(photo));
}

/** The paths are asked for as they are when measured, so that kept pixels count where they would. */
async function lookOf(side: Side, photo: string, { folder, judge }: Setup): Promise<Look> {
  await prepare(side, photo);
  const results: { source: string; body: Buffer }[] = [];
  for (const pathOf of side.paths) {
    results.push({ source: join(folder, photo), body: await download(side.server.url + pathOf(photo)) });
  }
  return judge.look(results);
}

/** One client, since two that ask for one photo would share our render. */
function roundOf(side: Side, photo: string, repeats: number): () => Promise<Sample> {
  return async (): Promise<Sample> => {
    await prepare(side, photo);
    const paths = Array.from({ length: repeats }, () => side.paths.map((pathOf) => pathOf(photo)));
    return drive(side.server, paths, 1);
  };
}

/** Both sides are JavaScript, which is compiled bit by bit over a server's first requests. */
async function warmedUp(starting: Promise<Server>, pathAt: (width: number) => PathOf): Promise<Server> {
  const server = await starting;
  for (let done = 0; done < WARM_UP_REQUESTS; done++)
    await download(server.url + pathAt(100 + (done % 200))(WARM_UP_PHOTO));
  return server;
}

const warmOurs = (folder: string, settings?: Record<string, string>): Promise<Server> =>
  warmedUp(startOurs(folder, settings), (width) => ourPath(`w=${width}&v=${crypto.randomUUID()}`));
const warmIpx = (folder: string): Promise<Server> => warmedUp(startIpx(folder), ipxWidth);

/** Measures photo by photo. */
async function compare(
  ours: Side,
  peerFor: (photo: string, ourLook: Look) => Side | Promise<Side>,
  setup: Setup,
  repeats = 1,
): Promise<PhotoResult[]> {
  const scored: { photo: string; peer: Side; looks: [Look, Look] }[] = [];
  for (const photo of setup.kinds.keys()) {
    const ourLook = await lookOf(ours, photo, setup);
    const peer = await peerFor(photo, ourLook);
    scored.push({ photo, peer, looks: [ourLook, await lookOf(peer, photo, setup)] });
  }
  const results: PhotoResult[] = [];
  for (const { photo, peer, looks } of scored) {
    const samples = await alternate(setup.rounds, roundOf(ours, photo, repeats), roundOf(peer, photo, repeats), false);
    const kind = setup.kinds.get(photo);
    results.push({ photo, kind, ours: { ...samples[0], ...looks[0] }, peer: { ...samples[1], ...looks[1] } });
  }
  return results;
}

function comparison(work: string, targets: Targets, results: PhotoResult[], ...servers: Server[]): RenderComparison {
  return { work, targets, results, peakMegabytes: servers.map((server) => server.megabytes("VmHWM")) };
}

export async function cold(
  format: "jpeg" | "webp" | "avif",
  size: number,
  targets: Targets,
  setup: Setup,
): Promise<RenderComparison> {
  await using ours = await warmOurs(setup.folder);
  await using ipx = await warmIpx(setup.folder);
  const our = { server: ours, paths: [ourPath(`size=${size}&format=${format}`)] };
  const theirs = (quality: number): Side => ({
    server: ipx,
    paths: [ipxPath(`s_${size}x${size},fit_inside,f_${format},q_${quality}`)],
  });
  const results =
    format === "avif"
      ? await compare(our, (photo, look) => matchLook(look, theirs, photo, setup), setup)
      : await compare(our, () => theirs(QUALITY[format]), setup, 4);
  const name = { jpeg: "JPEG", webp: "WebP", avif: "AVIF" }[format];
  return comparison(`Cold ${name}, ${size} px`, targets, results, ours, ipx);
}

/** The AVIF encoders run at different efforts, so the peer's quality is searched for. */
async function matchLook(wanted: Look, sideAt: (quality: number) => Side, photo: string, setup: Setup): Promise<Side> {
  let best = { quality: 0, distance: Infinity };
  for (let low = 50, high = 64; low <= high; ) {
    const quality = (low + high) >> 1;
    const excess = (await lookOf(sideAt(quality), photo, setup)).score - wanted.score;
    if (Math.abs(excess) < best.distance) best = { quality, distance: Math.abs(excess) };
    if (excess > 0) low = quality + 1;
    else high = quality - 1;
  }
  return sideAt(best.quality);
}

export async function largestFirst(targets: Targets, setup: Setup): Promise<RenderComparison> {
  await using ours = await warmOurs(setup.folder, CACHE_ON);
  await using ipx = await warmIpx(setup.folder);
  const our = { server: ours, paths: WIDTHS.map(ourWidth), caches: true };
  const results = await compare(our, () => ({ server: ipx, paths: WIDTHS.map(ipxWidth) }), setup);
  return comparison("Five JPEG widths, cache on", targets, results, ours, ipx);
}

export async function smallestFirst(targets: Targets, setup: Setup): Promise<RenderComparison> {
  await using caching = await warmOurs(setup.folder, CACHE_ON);
  await using plain = await warmOurs(setup.folder);
  const paths = WIDTHS.toReversed().map(ourWidth);
  const results = await compare({ server: caching, paths, caches: true }, () => ({ server: plain, paths }), setup);
  return comparison("The same, smallest first, against our cache off", targets, results, caching, plain);
}

export async function newThumbnail(targets: Targets, setup: Setup): Promise<RenderComparison> {
  await using ours = await warmOurs(setup.folder, CACHE_ON);
  await using ipx = await warmIpx(setup.folder);
  const our = { server: ours, before: ourWidth(1600), paths: THUMBNAILS.map(ourWidth), caches: true };
  const results = await compare(our, () => ({ server: ipx, paths: THUMBNAILS.map(ipxWidth) }), setup);
  return comparison("A new thumbnail after a 1600 px render", targets, results, ours, ipx);
}

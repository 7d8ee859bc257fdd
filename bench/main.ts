// npm run bench -- [FOLDER OF PHOTOS] [--rounds N] [--only NAME,NAME]
import { existsSync } from "node:fs";
import { cpus, totalmem } from "node:os";
import { join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { faceCrops } from "./faces.ts";
import { entryScaling, flatness, hitsUnderLoad, memory, pixelScaling, type Row } from "./footprint.ts";
import { estimates, heavyMix, thumbnailBehindHeavy } from "./heavy.ts";
import { hit, original } from "./hits.ts";
import { MEDIA_HEADER, media } from "./media.ts";
import { gatherPhotos, jpegsIn } from "./photos.ts";
import { Judge } from "./quality.ts";
import { cold, largestFirst, newThumbnail, type Setup, smallestFirst } from "./renders.ts";
import {
  COMPARISON_HEADER,
  type Comparison,
  comparisonRow,
  header,
  RENDER_HEADER,
  type RenderComparison,
  renderRows,
  row,
  type Targets,
} from "./report.ts";
import { PROJECT, program } from "./servers.ts";

const baseline = (target: number): Targets => ({ "2 to 5 MP": target, Larger: target });

const RENDERS: Record<string, (setup: Setup) => Promise<RenderComparison>> = {
  jpeg: (setup) => cold("jpeg", 400, { ...baseline(2), "With a profile": 2, Progressive: 2 }, setup),
  "jpeg-800": (setup) => cold("jpeg", 800, baseline(1.6), setup),
  webp: (setup) => cold("webp", 800, baseline(1.15), setup),
  avif: (setup) => cold("avif", 800, baseline(8), setup),
  widths: (setup) => largestFirst(baseline(2.5), setup),
  ascending: (setup) => smallestFirst(baseline(1), setup),
  thumbnail: (setup) => newThumbnail(baseline(15), setup),
};
const COMPARISONS: Record<string, (setup: Setup) => Promise<Comparison>> = {
  "memory-hit": (setup) => hit("memory", 1, setup),
  "disk-hit": (setup) => hit("disk", 0.2, setup),
  "small-original": (setup) => original("small.jpg", true, 0.7, setup),
  "large-original": (setup) => original("large.jpg", true, 0.8, setup),
  "streamed-original": (setup) => original("large.jpg", false, 0.8, setup),
};
const FOOTPRINTS: Record<string, (setup: Setup) => Promise<Row[]>> = {
  memory,
  flatness,
  latency: hitsUnderLoad,
  pixels: pixelScaling,
  entries: entryScaling,
  faces: faceCrops,
  estimates,
  "heavy-mix": heavyMix,
  fairness: thumbnailBehindHeavy,
};

function stop(message: string): never {
  console.error(message);
  process.exit(1);
}

const { values, positionals } = parseArgs({
  options: { rounds: { type: "string", default: "5" }, only: { type: "string" } },
  allowPositionals: true,
});
const names = Object.keys({ ...RENDERS, ...COMPARISONS, media, ...FOOTPRINTS });
const chosen = values.only?.split(",") ?? names;
if (!chosen.every((name) => names.includes(name))) stop(`--only takes: ${names.join(", ")}`);
if (!(Number(values.rounds) >= 1)) stop("--rounds takes a number from 1");
const folder = positionals[0]
  ? resolve(process.env.INIT_CWD ?? ".", positionals[0])
  : join(PROJECT, "../shared/corpus/photos");
if (!existsSync(folder) || jpegsIn(folder).length === 0)
  stop(`${folder} holds no JPEG photos. Give a folder: npm run bench -- FOLDER`);

process.setMaxListeners(0);
process.on("SIGINT", () => process.exit(130));
if (Bun.spawnSync([process.execPath, join(PROJECT, "scripts/build.ts")], { stderr: "inherit" }).exitCode !== 0)
  stop("The build failed");

const { version: ipxVersion } = await Bun.file(join(PROJECT, "node_modules/ipx/package.json")).json();
const nodeVersion = Bun.spawnSync([program("node", "nodejs"), "--version"])
  .stdout.toString()
  .trim();
const nginxVersion = Bun.spawnSync([program("nginx", "nginx-light"), "-v"])
  .stderr.toString()
  .trim()
  .split("/")[1];
console.log(
  `${cpus().length} cores (${cpus()[0]?.model.trim()}), ${Math.round(totalmem() / 2 ** 30)} GiB. Bun ${Bun.version}; ipx ${ipxVersion} on Node ${nodeVersion}; nginx ${nginxVersion}.`,
);
const setup: Setup = { ...(await gatherPhotos(folder)), rounds: Number(values.rounds), judge: new Judge() };
const made = setup.kinds.size - setup.photos.length;
console.log(
  `${setup.photos.length} photos, and ${made} made from them; medians of ${setup.rounds} rounds. Each pair is ours / the peer's.`,
);

async function table<Result>(
  head: string,
  measures: Record<string, (setup: Setup) => Promise<Result>>,
  rowsOf: (result: Result) => string[],
): Promise<void> {
  const wanted = Object.entries(measures).filter(([name]) => chosen.includes(name));
  if (wanted.length > 0) console.log(`\n${head}`);
  for (const [, measure] of wanted) console.log(rowsOf(await measure(setup)).join("\n"));
}

await table(RENDER_HEADER, RENDERS, renderRows);
await table(COMPARISON_HEADER, COMPARISONS, (comparison) => [comparisonRow(comparison)]);
await table(MEDIA_HEADER, { media }, (rows) => rows.map(row));
await table(header("Measure", "Target", "Result"), FOOTPRINTS, (rows) => rows.map(row));

// npm run bench -- [FOLDER OF PHOTOS] [--rounds N] [--only NAME,NAME]
import { existsSync, readdirSync } from "node:fs";
import { cpus, totalmem } from "node:os";
import { join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { entryScaling, flatness, hitsUnderLoad, memory, pixelScaling, type Row } from "./footprint.ts";
import { hit, original } from "./hits.ts";
import { Judge } from "./quality.ts";
import { cold, largestFirst, newThumbnail, type Setup, smallestFirst } from "./renders.ts";
import { COMPARISON_HEADER, type Comparison, comparisonRow } from "./report.ts";
import { PROJECT, program } from "./servers.ts";

const COMPARISONS: Record<string, (setup: Setup) => Promise<Comparison>> = {
  jpeg: (setup) => cold("jpeg", 400, 1.5, setup),
  webp: (setup) => cold("webp", 800, 1.1, setup),
  avif: (setup) => cold("avif", 800, 8, setup),
  widths: largestFirst,
  ascending: smallestFirst,
  thumbnail: newThumbnail,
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
};

function stop(message: string): never {
  console.error(message);
  process.exit(1);
}

const { values, positionals } = parseArgs({
  options: { rounds: { type: "string", default: "5" }, only: { type: "string" } },
  allowPositionals: true,
});
const names = Object.keys({ ...COMPARISONS, ...FOOTPRINTS });
const chosen = values.only?.split(",") ?? names;
if (!chosen.every((name) => names.includes(name))) stop(`--only takes: ${names.join(", ")}`);
if (!(Number(values.rounds) >= 1)) stop("--rounds takes a number from 1");
const folder = positionals[0]
  ? resolve(process.env.INIT_CWD ?? ".", positionals[0])
  : join(PROJECT, "../shared/corpus/photos");
const photos = existsSync(folder)
  ? readdirSync(folder)
      .filter((name) => /\.jpe?g$/i.test(name))
      .sort()
  : [];
if (photos.length === 0) stop(`${folder} holds no JPEG photos. Give a folder: npm run bench -- FOLDER`);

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
console.log(
  `${photos.length} photos; medians of ${values.rounds} rounds. Each pair is ours / the peer's.\n\n${COMPARISON_HEADER}`,
);

const setup: Setup = { folder, photos, rounds: Number(values.rounds), judge: new Judge() };
for (const [name, compare] of Object.entries(COMPARISONS)) {
  if (chosen.includes(name)) console.log(comparisonRow(await compare(setup)));
}
console.log("\n| Measure | Target | Result |\n|---|---|---|");
for (const [name, measure] of Object.entries(FOOTPRINTS)) {
  if (chosen.includes(name)) for (const row of await measure(setup)) console.log(`| ${row.join(" | ")} |`);
}

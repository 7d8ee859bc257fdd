// Fills in test/released/NAME from a built checkout of that release. The keys of its record.json say what to ask.
//   TEST_BINARY=CHECKOUT/dist/image-proxy node scripts/with-bun.js scripts/record-release.ts NAME
import { cpSync, existsSync, rmSync } from "node:fs";
import { join, resolve } from "node:path";
import * as observe from "../test/released/observe.ts";
import { cleanUp } from "../test/support/cleanup.ts";
import { svg } from "../test/support/containers.ts";
import { writeFiles } from "../test/support/files.ts";
import { animation, BLUE, GREEN, painted, QUADRANTS, quadrants, RED, solid, WHITE } from "../test/support/pictures.ts";

const [, , name] = process.argv;
if (!name || !process.env.TEST_BINARY) throw new Error("Give the release's name, and its binary in TEST_BINARY");
const checkout = resolve(process.env.TEST_BINARY, "../..");
const folder = join(import.meta.dir, "../test/released", name);

async function images(): Promise<Record<string, Buffer>> {
  const blocks = (x: number, y: number): number[] | undefined =>
    QUADRANTS[(Math.floor(x / 12) + Math.floor(y / 8)) % 4];
  const framed = (x: number, y: number): number[] | undefined => (x < 6 || y < 4 ? WHITE : blocks(x, y));
  const photo = quadrants(48, 32)
    .withIccProfile("p3")
    .withExif({ IFD0: { Copyright: "image-proxy" } });
  const jpeg = await photo.jpeg({ quality: 90 }).toBuffer();
  return {
    "a.png": await painted(48, 32, framed).png().toBuffer(),
    "clear.png": await painted(48, 32, (x: number) => [...RED, x < 24 ? 255 : 0])
      .png()
      .toBuffer(),
    "photo.jpg": jpeg,
    "cut.jpg": jpeg.subarray(0, -40),
    "moving.gif": await animation(
      [RED, GREEN, BLUE].map((colour) => solid(colour, 24, 16)),
      "gif",
    ),
    "shape.svg": svg('<rect width="12" height="24" fill="red"/>'),
  };
}

/** The same keys, each with what `look` gives for it. */
async function filled(table: object, look: (key: string) => Promise<unknown>): Promise<object> {
  const entries: [string, unknown][] = [];
  for (const key of Object.keys(table)) entries.push([key, await look(key)]);
  return Object.fromEntries(entries);
}

try {
  if (!existsSync(join(folder, "images"))) writeFiles(join(folder, "images"), await images());
  rmSync(join(folder, "cache"), { recursive: true, force: true });
  const record = await Bun.file(join(folder, "record.json")).json();
  const site = observe.copySite(folder);

  const caching = await site.start(site.withCache);
  record.stored = await filled(record.stored, async (target) => (await observe.storedAnswerTo(target, caching)).sha256);
  await caching.stop();
  cpSync(site.cache, join(folder, "cache"), { recursive: true });

  const proxy = await site.start();
  record.requests = await filled(record.requests, (line) => observe.answerTo(line, proxy, site));
  const commanded = await site.start({ ENABLE_CACHE: true });
  record.commands = await filled(record.commands, (line) => observe.resultOf(line, commanded, site));
  record.exports = await filled(record.exports, (entry) => observe.exportsOf(entry, checkout));
  record.calls = await filled(record.calls, (code) => observe.evaluated(code, checkout));
  record.defaults = await observe.settingsInForce({});
  record.settings.inForce = await observe.settingsInForce(record.settings.given);
  record.metrics = await observe.metricsOf(site);
  record.errors = (await import(join(checkout, "src/errors.ts"))).ERROR_STATUS;
  await Bun.write(join(folder, "record.json"), `${JSON.stringify(record, null, 2)}\n`);
} finally {
  await cleanUp();
}

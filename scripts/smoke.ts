// Runs the compiled binary as a user would get it: alone in an empty, read-only folder, and not as root.
import assert from "node:assert/strict";
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { chmodSync, copyFileSync, cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import sharp from "sharp";
import { drawnFaces } from "../test/support/faces.ts";
import { filled, pdfOf } from "../test/support/pdfs.ts";

const project = join(import.meta.dir, "..");
const folder = mkdtempSync(join(tmpdir(), "image-proxy-smoke-"));
process.on("exit", () => rmSync(folder, { recursive: true, force: true }));
const [binary, images, cache] = ["image-proxy", "images", "cache"].map((name) => join(folder, name)) as [
  string,
  string,
  string,
];
copyFileSync(join(project, "dist/image-proxy"), binary);
cpSync(join(project, "data/images"), images, { recursive: true });
mkdirSync(cache);
chmodSync(cache, 0o777);
chmodSync(folder, 0o755);
writeFileSync(join(folder, ".env"), "IMAGE_PROXY_JPEG_QUALITY=must-not-be-read\n");
writeFileSync(join(folder, "bunfig.toml"), 'preload = ["./must-not-be-read.js"]\n');

/** Root drops to nobody; where mounts are allowed, it first hides the checkout, so that nothing can be read from it. */
function command(): string[] {
  if (process.getuid?.() !== 0) return [binary];
  const asNobody = ["setpriv", "--reuid=65534", "--regid=65534", "--clear-groups", binary];
  const hiding = ["unshare", "--mount", "sh", "-c", 'mount -t tmpfs none "$0" && exec "$@"', project];
  const canHide = spawnSync(hiding[0] ?? "", [...hiding.slice(1), "true"]).status === 0;
  if (!canHide) console.log("Mounts are not allowed here, so the checkout stays in the binary's reach.");
  return canHide ? [...hiding, ...asNobody] : asNobody;
}

async function withServer(
  check: (get: (path: string) => Promise<Response>) => Promise<void>,
  more = {},
): Promise<void> {
  const settings = {
    BIND_ADDRESS: "127.0.0.1:0",
    ROOT_PATH: images,
    STRIP_PATH: "static/image/",
    ENABLE_CACHE: "true",
    ENABLE_DISK_CACHE: "true",
    PLAYGROUND: "true",
    ...more,
  };
  const env = Object.fromEntries(Object.entries(settings).map(([name, value]) => [`IMAGE_PROXY_${name}`, value]));
  const [program = "", ...args] = command();
  const child = spawn(program, args, {
    cwd: folder,
    env: { PATH: process.env.PATH, ...env },
    stdio: ["ignore", "pipe", "inherit"],
  });
  process.on("exit", () => child.kill("SIGKILL"));
  const exited = once(child, "exit");
  const [line] = await Promise.race([once(createInterface(child.stdout), "line"), exited]);
  const { url } = JSON.parse(String(line)) as { url?: string };
  assert(url, "the binary did not start");

  await check(async (path) => {
    const response = await fetch(url + path);
    assert.equal(response.status, 200, `${path}: ${response.ok || (await response.text())}`);
    return response;
  });
  child.kill("SIGTERM");
  assert.deepEqual(await exited, [0, null]);
}

const photo = "/static/image/mountains.jpg";
await withServer(async (get) => {
  assert(readFileSync(join(images, "mountains.jpg")).equals(await (await get(photo)).bytes()));
  writeFileSync(join(images, "a.jxl"), await (await get(`${photo}?size=400&format=jxl`)).bytes());
  for (const path of [
    ...["jpeg", "png", "webp", "avif", "gif", "tiff"].map((format) => `${photo}?size=400&format=${format}`),
    "/a.jxl?format=png",
  ]) {
    const image = sharp(await (await get(path)).bytes());
    const { width, height } = await image.metadata();
    const [red = 0, , blue = 0] = await image.extract({ left: 5, top: 5, width: 1, height: 1 }).raw().toBuffer();
    assert.deepEqual([width, height, blue > 2 * red], [400, 267, true], `${path} should start with a blue sky`);
  }
  writeFileSync(
    join(images, "face.png"),
    await drawnFaces(600, 400, [{ x: 450, y: 150, side: 100 }])
      .png()
      .toBuffer(),
  );
  const { faces } = (await (await get("/face.png?faces")).json()) as { faces: { x: number; width: number }[] };
  assert.deepEqual(
    faces.map(({ x, width }) => x < 450 && x + width > 450),
    [true],
    "the model should find the face",
  );
  const metrics = await (await get("/metrics")).text();
  assert.match(metrics, /^image_requests_total\{.*path="transform".*\} [1-9]/m);
  // libvips would cover for a kernel that does not run.
  assert.deepEqual(metrics.match(/^image_kernel_tasks_total\{.*\}/gm), ['image_kernel_tasks_total{outcome="done"}']);
  assert.match(await (await get("/_playground")).text(), /<html/);
});
await withServer(async (get) => {
  assert.equal((await get(`${photo}?size=400&format=avif`)).headers.get("X-Image-Proxy-Cache"), "HIT");
});
writeFileSync(join(images, "blue.pdf"), pdfOf([filled([0, 0, 255])]));
writeFileSync(join(images, "table.csv"), "a,b\n1,2\n");
const madeClip = spawnSync("ffmpeg", [
  "-v",
  "error",
  "-f",
  "lavfi",
  "-i",
  "color=blue:64x48:d=1",
  join(images, "blue.mp4"),
]);
assert.equal(madeClip.status, 0, "the smoke test needs ffmpeg");
await withServer(
  async (get) => {
    for (const name of ["blue.pdf", "blue.mp4"]) {
      const [red = 0, , blue = 0] = await sharp(await (await get(`/${name}?w=8`)).bytes())
        .raw()
        .toBuffer();
      assert(blue > 240 && red < 15, `${name} should be blue`);
    }
    assert.match(await (await get("/table.csv?metadata")).text(), /"pages":1/);
    const [, script] = /<script src="([^"]+)"/.exec(await (await get("/blue.mp4?player")).text()) ?? [];
    assert.match(await (await get(`/blue.mp4${script?.replaceAll("&amp;", "&")}`)).text(), /EXTM3U/);
  },
  { ALLOWED_TYPES: "pdf,office,video" },
);
console.log("The binary passed its smoke test.");

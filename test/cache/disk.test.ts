import { spawnSync } from "node:child_process";
import { existsSync, readFileSync, rmSync, watch, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { diskCache, expectPicture, filesUnder, noise, padded, pngOf, startPair, times } from "../support/faults.ts";
import { tempFolder, writeFiles } from "../support/files.ts";
import { BLUE, RED } from "../support/pictures.ts";
import { startProxy } from "../support/proxy.ts";
import { canMount, smallDisk } from "../support/small-disk.ts";

const [red, blue] = await Promise.all([RED, BLUE].map(pngOf));
const ROOT_PATH = tempFolder({ "red.png": red, "blue.png": blue, "noise.png": await noise(30_000) });
/** No result fits in memory, so each HIT is the disk's. */
const diskOnly = (more) => diskCache({ ROOT_PATH, CACHE_MAX_ITEM_SIZE: 1, ADMIN_TOKEN: "token", ...more });
const du = (folder) => Number.parseInt(spawnSync("du", ["-sk", folder], { encoding: "utf8" }).stdout, 10) * 1024;
const filesOf = ({ CACHE_DISK_PATH }, tree = "") => filesUnder(join(CACHE_DISK_PATH, "image-proxy-v1", tree));
const errors = (proxy) => proxy.metric("image_cache_errors_total", { tier: "disk" });
/** A purge waits for the survey at start and for every earlier write. */
const settle = (proxy) => proxy.purge({ path: "nothing" });

async function expectBoth(proxy, cache) {
  await expectPicture(proxy.get("/red.png?size=30"), RED, cache);
  await expectPicture(proxy.get("/blue.png?size=30"), BLUE, cache);
}

describe("size", () => {
  const ask = async (proxy, revision) => (await proxy.get(`/noise.png?size=80&v=${revision}`)).cache;

  test.each([8, 90])("what du reports stays within CACHE_DISK_SIZE, across restarts (%i px)", async (size) => {
    const settings = diskOnly({ CACHE_DISK_SIZE: 500_000 });
    for (const run of [1, 2]) {
      const proxy = await startProxy(settings);
      for (let batch = 0; batch < 5; batch++) {
        await times(8, (index) => proxy.get(`/noise.png?size=${size}&v=${run}-${batch}-${index}`));
        await settle(proxy);
        expect(du(settings.CACHE_DISK_PATH)).toBeLessThanOrEqual(500_000);
      }
      await proxy.stop();
    }
    expect(du(settings.CACHE_DISK_PATH)).toBeGreaterThan(350_000);
  });

  test("a smaller limit at the next start keeps the most recently used, hits from memory included", async () => {
    const settings = diskOnly({ CACHE_MAX_ITEM_SIZE: "1MB" });
    const before = await startProxy(settings);
    for (let revision = 0; revision < 12; revision++) await ask(before, revision);
    await settle(before);
    expect(await ask(before, 0)).toBe("HIT");
    await before.stop();

    const after = await startProxy({ ...settings, CACHE_DISK_SIZE: 200_000 });
    await settle(after);
    expect(du(settings.CACHE_DISK_PATH)).toBeLessThanOrEqual(200_000);
    expect([await ask(after, 0), await ask(after, 11), await ask(after, 1)]).toEqual(["HIT", "HIT", "MISS"]);
  });

  test("an entry larger than the limit evicts nothing", async () => {
    const proxy = await startProxy(diskOnly({ CACHE_DISK_SIZE: 100_000 }));
    await proxy.get("/red.png?size=30");
    expect((await proxy.get("/noise.png?size=400&enlarge")).body.length).toBeGreaterThan(100_000);
    await settle(proxy);
    await expectPicture(proxy.get("/red.png?size=30"), RED, "HIT");
  });

  test("hits and misses are answered before the index has been read", async () => {
    const settings = diskOnly();
    const before = await startProxy(settings);
    await expectBoth(before, "MISS");
    await before.stop();
    // Opening a pipe that nobody writes to holds up the survey for good, as no number of entries could.
    const bucket = join("image-proxy-v1/index-v5/00/00", "0".repeat(60));
    writeFiles(settings.CACHE_DISK_PATH, { [bucket]: "" });
    rmSync(join(settings.CACHE_DISK_PATH, bucket));
    expect(spawnSync("mkfifo", [join(settings.CACHE_DISK_PATH, bucket)]).status).toBe(0);

    const after = await startProxy(settings);
    await expectBoth(after, "HIT");
    await expectPicture(after.get("/red.png?size=60"), RED, "MISS");
    expect(await after.metric("image_cache_bytes", { tier: "disk" })).toBe(8 * 4096);
  });
});

describe("damage", () => {
  const rewrite = (change) => (files) => {
    const contents = files.map((file) => readFileSync(file));
    for (const [index, file] of files.entries()) writeFileSync(file, change(contents[index], contents[1 - index]));
  };
  const flipped = (bytes) => bytes.map((byte, at) => (at === bytes.length - 30 ? byte ^ 1 : byte));
  const DAMAGE = {
    emptied: rewrite(() => ""),
    "cut short": rewrite((bytes) => bytes.subarray(0, -20)),
    "changed in one bit": rewrite(flipped),
    swapped: rewrite((_, other) => other),
    removed: (files) => files.map((file) => rmSync(file)),
  };

  test("content that is damaged under a running server is a miss, and is mended", async () => {
    const settings = diskOnly();
    const proxy = await startProxy(settings);
    await expectBoth(proxy, "MISS");
    for (const damage of [...Object.values(DAMAGE), () => rmSync(settings.CACHE_DISK_PATH, { recursive: true })]) {
      await settle(proxy);
      damage(filesOf(settings, "content-v2"));
      await expectBoth(proxy, "MISS");
      await settle(proxy);
      await expectBoth(proxy, "HIT");
      expect(filesOf(settings)).toHaveLength(4);
    }
  });

  test.each(["content-v2", "index-v5"])(
    "files of %s that were damaged between runs are misses, and are mended",
    async (tree) => {
      const settings = diskOnly();
      for (const damage of [...Object.values(DAMAGE), () => {}]) {
        const proxy = await startProxy(settings);
        await expectBoth(proxy, "MISS");
        await settle(proxy);
        await expectBoth(proxy, "HIT");
        await proxy.stop();
        expect(filesOf(settings)).toHaveLength(4);
        damage(filesOf(settings, tree));
      }
    },
  );

  test("after kill -9 in mid-write every answer is right, and nothing is left over", async () => {
    const settings = diskOnly({ CACHE_MEMORY_SIZE: "1MB" });
    const files = Object.fromEntries([0, 1, 2, 3].map((index) => [`${index}.png`, padded(red, 4_000_000 + index)]));
    const { origin, proxy } = await startPair(files, settings);
    await expectBoth(proxy, "MISS");
    await settle(proxy);
    const watcher = watch(join(settings.CACHE_DISK_PATH, "image-proxy-v1/tmp"), () => void proxy.stop("SIGKILL"));
    for (const name of Object.keys(files)) proxy.get(`/${name}`).catch(() => {});
    expect(await proxy.exited).toBe("SIGKILL");
    watcher.close();
    // Wherever the kill fell, each kind of leftover is there.
    writeFiles(join(settings.CACHE_DISK_PATH, "image-proxy-v1"), {
      [`tmp/${crypto.randomUUID()}`]: "half",
      [`content-v2/sha256/00/00/${"0".repeat(60)}`]: "not in the index",
    });

    const next = await startProxy({ ...settings, FALLBACK_IMAGE_URL: origin.url });
    await expectBoth(next, "HIT");
    for (const [name, file] of Object.entries(files)) expect((await next.get(`/${name}`)).body.equals(file)).toBe(true);
    await next.purge({ all: true });
    expect(filesOf(settings)).toEqual([]);
  });
});

test("files that are not ours outlive eviction, a purge and a restart, and hinder nothing", async () => {
  const settings = diskOnly({ CACHE_DISK_SIZE: 150_000 });
  const inside = [
    "notes.txt",
    "tmp/20261218",
    "index-v5/a.txt",
    "index-v5/ab/cd/folder/a",
    "content-v2/sha256/ab/cd/ef",
  ];
  const names = [
    "photo.jpg",
    `content-v2/sha256/ab/cd/${"e".repeat(60)}`,
    ...inside.map((name) => `image-proxy-v1/${name}`),
  ];
  writeFiles(settings.CACHE_DISK_PATH, Object.fromEntries(names.map((name) => [name, name])));
  for (const _ of [1, 2]) {
    const proxy = await startProxy(settings);
    await times(10, (index) => proxy.get(`/red.png?size=${10 + index}`));
    await proxy.purge({ all: true });
    expect(await errors(proxy)).toBe(0);
    await proxy.stop();
  }
  const left = filesUnder(settings.CACHE_DISK_PATH).map((file) => readFileSync(file, "utf8"));
  expect(left.sort()).toEqual(names.sort());
});

/** Where nothing can be mounted, a file in place of the folder for new content makes each write fail as well. */
function unwritableFolder() {
  const path = tempFolder();
  const temporary = join(path, "image-proxy-v1/tmp");
  const end = () => rmSync(temporary, { recursive: true });
  const begin = () => {
    if (existsSync(temporary)) end();
    writeFileSync(temporary, "");
  };
  return { path, faults: { unwritable: { begin, end } } };
}

const mounts = canMount();
test.each(mounts ? ["full", "read-only"] : ["unwritable"])(
  "a %s disk fails no request, and is used again later",
  async (name) => {
    const { path, faults } = mounts ? await smallDisk() : unwritableFolder();
    const settings = diskOnly({ CACHE_DISK_PATH: path });
    const first = await startProxy(settings);
    await expectBoth(first, "MISS");
    await settle(first);
    await faults[name].begin();

    const carriesOn = async (proxy) => {
      await times(5, (index) => expectPicture(proxy.get(`/red.png?size=${40 + index}`), RED, "MISS"));
      await settle(proxy);
      await expectBoth(proxy, "HIT");
      expect(await errors(proxy)).toBeGreaterThanOrEqual(5);
      expect((await proxy.get("/readyz")).status).toBe(200);
    };
    await carriesOn(first);
    expect(await first.stop()).toBe(0);
    expect(first.log().filter(({ level }) => level !== "info")).toMatchObject([{ level: "warn" }]);
    const second = await startProxy(settings);
    await carriesOn(second);

    await faults[name].end();
    await second.get("/red.png?size=40");
    await settle(second);
    await expectPicture(second.get("/red.png?size=40"), RED, "HIT");
  },
);

test("a CACHE_DISK_PATH that is a file costs only the disk tier", async () => {
  const proxy = await startProxy(diskCache({ ROOT_PATH, CACHE_DISK_PATH: join(ROOT_PATH, "red.png") }));
  await expectBoth(proxy, "MISS");
  await expectBoth(proxy, "HIT");
  await expect.poll(() => proxy.output.stdout).toContain("disk cache fault");
});

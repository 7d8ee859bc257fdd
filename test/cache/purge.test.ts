import { join } from "node:path";
import { describe, expect, test } from "vitest";
import {
  diskCache,
  expectError,
  expectPicture,
  filesUnder,
  gated,
  pngOf,
  startPair,
  untilMetric,
  writeLookalike,
} from "../support/faults.ts";
import { tempFolder } from "../support/files.ts";
import { BLUE, RED } from "../support/pictures.ts";
import { request, runCommand, startProxy } from "../support/proxy.ts";

const [red, blue] = await Promise.all([RED, BLUE].map(pngOf));
const ADMIN_TOKEN = "token";
const NAMES = ["a.png", "a.png.png", "dir/b c.png", "dir/caf\u00e9.png", "dirty.png"];
const ROOT_PATH = tempFolder(Object.fromEntries(NAMES.map((name) => [name, red])));

describe("scopes", async () => {
  const proxy = await startProxy(diskCache({ ROOT_PATH, ADMIN_TOKEN, STRIP_PATH: "static/image" }));
  const command = (...args) => runCommand(["purge", "--server", proxy.url, ...args], { ADMIN_TOKEN });

  /** Asks for two variants of each image, and gives the names that had to be rendered. */
  async function missing() {
    const names = [];
    for (const name of NAMES) {
      const [one, other] = await Promise.all([20, 30].map((size) => proxy.get(`/${name}?size=${size}`)));
      expect(one.cache).toBe(other.cache);
      if (one.cache === "MISS") names.push(name);
    }
    return names;
  }
  await missing();

  test.each([
    [{ path: "a.png" }, ["a.png"]],
    [{ path: "/static/image/a.png?size=20" }, ["a.png"]],
    [{ path: "https://img.example.com/static/image/a.png?size=20" }, ["a.png"]],
    [{ path: "dir/b%20c.png" }, ["dir/b c.png"]],
    [{ path: "dir/cafe\u0301.png" }, ["dir/caf\u00e9.png"]],
    [{ path: "dir" }, []],
    [{ prefix: "/dir/" }, NAMES.slice(2, 4)],
    [{ prefix: "dir" }, NAMES.slice(2)],
    [{ prefix: "https://example.com/" }, []],
    [{ all: true }, NAMES],
  ])("%j drops %j", async (scope, names) => {
    const { status, text } = await proxy.purge(scope);
    expect(status).toBe(200);
    expect(JSON.parse(text).purged > 0).toBe(names.length > 0);
    expect(await missing()).toEqual(names);
  });

  test.each([
    [
      ["a.png", "dirty.png"],
      ["a.png", "dirty.png"],
    ],
    [["--prefix", "dir/"], NAMES.slice(2, 4)],
    [["--all"], NAMES],
  ])("the command with %j drops %j", async (args, names) => {
    expect(await command(...args)).toMatchObject({ status: 0, stdout: expect.stringMatching(/^Purged \d+ entries/) });
    expect(await missing()).toEqual(names);
  });

  test("a wrong token, method, body or command drops nothing", async () => {
    expectError(await proxy.purge({ all: true }, "wrong"), 401, "unauthorized");
    expectError(await request(`${proxy.url}/_admin/purge`, { method: "POST" }), 401, "unauthorized");
    expectError(await proxy.get("/_admin/purge"), 405, "method_not_allowed");
    for (const body of [undefined, null, {}, { all: false }, { prefix: "" }, { path: 1 }, { path: "a", all: true }]) {
      expectError(await proxy.purge(body), 400, "bad_request");
    }
    expect(await command("--all", "a.png")).toMatchObject({ status: 1, stderr: expect.stringContaining("--prefix") });
    const refused = await runCommand(["purge", "--all", "--server", proxy.url], { ADMIN_TOKEN: "wrong" });
    expect(refused).toMatchObject({ status: 1, stderr: expect.stringContaining("401") });
    expect(await missing()).toEqual([]);
  });
});

test("the command finds the admin address, and with no token there is no route", async () => {
  const proxy = await startProxy({ ADMIN_TOKEN, ADMIN_BIND_ADDRESS: "127.0.0.1:0" });
  const settings = { ADMIN_TOKEN, ADMIN_BIND_ADDRESS: new URL(proxy.admin).host };
  expect(await runCommand(["purge", "--all"], settings)).toMatchObject({ status: 0, stdout: "Purged 0 entries\n" });
  expectError(await (await startProxy()).purge({ all: true }, ""), 404, "not_found");
});

test("kept originals, remembered 404s and files on disk go too", async () => {
  const settings = diskCache({ ADMIN_TOKEN });
  const { origin, proxy } = await startPair({ "a.png": red }, settings);
  const paths = ["/a.png", "/a.png?size=30", "/new.png"];
  for (const path of [...paths, ...paths]) await proxy.get(path);
  Object.assign(origin.files, { "a.png": blue, "new.png": blue });
  for (const path of ["a.png", "new.png"]) await proxy.purge({ path });
  expect(filesUnder(settings.CACHE_DISK_PATH)).toEqual([]);
  for (const path of paths) await expectPicture(proxy.get(path), BLUE);
});

test("a remote image is purged by its URL", async () => {
  const { origin, proxy } = await startPair(
    { "a.png": red },
    { ADMIN_TOKEN, SIGNING_KEYS: "key", ALLOW_PRIVATE_ORIGINS: true },
  );
  const { stdout } = await runCommand(["sign", `/?size=30&src=${origin.url}/a.png`], { SIGNING_KEYS: "key" });
  await expectPicture(proxy.get(stdout.trim()), RED);
  origin.files["a.png"] = blue;
  await proxy.purge({ path: `${origin.url}/a.png` });
  await expectPicture(proxy.get(stdout.trim()), BLUE);
});

test("a download under way does not bring the old picture back", async () => {
  const old = gated(red);
  const { origin, proxy } = await startPair({ "a.png": old }, diskCache({ ADMIN_TOKEN }));
  const early = proxy.get("/a.png?size=30");
  await expect.poll(() => origin.requests.length).toBe(1);
  origin.files["a.png"] = blue;
  await proxy.purge({ path: "a.png" });
  await expectPicture(proxy.get("/a.png?size=30"), BLUE);
  old.open();
  await expectPicture(early, RED);
  for (const path of ["/a.png?size=30", "/a.png?size=60", "/a.png"]) await expectPicture(proxy.get(path), BLUE);
});

describe("a file that changed unseen, so that its keys are the same", async () => {
  const folder = tempFolder();
  const proxy = await startProxy(diskCache({ ROOT_PATH: folder, ADMIN_TOKEN, AVIF_SPEED: 1 }));

  test("kept pixels and the original in memory go with a purge", async () => {
    await writeLookalike(join(folder, "a.tiff"), RED);
    for (const path of ["/a.tiff", "/a.tiff?size=200"]) await proxy.get(path);
    await writeLookalike(join(folder, "a.tiff"), BLUE);
    await expectPicture(proxy.get("/a.tiff?size=100"), RED, "MISS");
    await proxy.purge({ path: "a.tiff" });
    for (const path of ["/a.tiff?size=50", "/a.tiff?size=200", "/a.tiff"]) await expectPicture(proxy.get(path), BLUE);
  });

  test("a render under way does not bring the old picture back", async () => {
    const path = "/b.tiff?format=avif";
    await writeLookalike(join(folder, "b.tiff"), RED, 1000);
    await proxy.purge({ all: true });
    const early = proxy.get(path);
    // Pixels are kept once the file has been decoded, and the slow encoder starts.
    await expect.poll(() => proxy.metric("image_cache_bytes", { tier: "pixels" })).toBeGreaterThan(0);
    await writeLookalike(join(folder, "b.tiff"), BLUE, 1000);
    await proxy.purge({ path: "b.tiff" });
    await expectPicture(early, RED);
    await untilMetric(proxy, "image_cache_bytes", 0, { tier: "memory" });
    await expectPicture(proxy.get(path), BLUE, "MISS");
  });
});

import { execFileSync } from "node:child_process";
import { renameSync, rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { tempFolder } from "../support/files.ts";
import { BLUE, RED, solid } from "../support/pictures.ts";
import { startProxy } from "../support/proxy.ts";

const red = await solid(RED).png().toBuffer();
const blue = await solid(BLUE).png().toBuffer();

function linkedTree(files, links) {
  const top = tempFolder(files);
  for (const [name, target] of Object.entries(links)) symlinkSync(target, join(top, name));
  return top;
}

function relink(top, name, target) {
  rmSync(join(top, name));
  symlinkSync(target, join(top, name));
}

describe.each([false, true])("with FOLLOW_SYMLINKS=%s", (follows) => {
  let proxy;
  beforeAll(async () => {
    const top = linkedTree(
      {
        "root/a.png": red,
        "root/..data/b.png": red,
        "root/back\\slash.png": red,
        "root/folder.png/c.png": red,
        "root-private/a.png": blue,
      },
      {
        "root/inside.png": "a.png",
        "root/kubernetes.png": "..data/b.png",
        "root/outside.png": "../root-private/a.png",
        "root/outside": "../root-private",
        "root/chain.png": "outside.png",
        "root/.dot.png": "a.png",
        "root/loop.png": "loop.png",
        "root/dangling.png": "nothing.png",
      },
    );
    execFileSync("mkfifo", [join(top, "root/pipe.png")]);
    proxy = await startProxy({ ROOT_PATH: join(top, "root"), FOLLOW_SYMLINKS: follows });
  });

  test.each(["inside.png", "kubernetes.png", "back%5Cslash.png"])("%s, inside the root, is served", async (name) => {
    expect((await proxy.get(`/${name}`)).body.equals(red)).toBe(true);
  });

  test.each(["outside.png", "outside/a.png", "chain.png"])("%s leads out of the root", async (name) => {
    for (const query of ["", "?size=8", "?metadata"]) {
      expect((await proxy.get(`/${name}${query}`)).status).toBe(follows ? 200 : 404);
    }
  });

  test.each([".dot.png", "..data/b.png", "loop.png", "dangling.png", "pipe.png", "folder.png", "a.png/b.png", ""])(
    "/%s is not found",
    async (name) => {
      expect(await proxy.get(`/${name}`)).toMatchObject({ status: 404, text: "No such image\n" });
    },
  );

  test("a name that is too long for the disk is not found", async () => {
    for (const name of ["x".repeat(300), "x/".repeat(3000)])
      expect((await proxy.get(`/${name}a.png`)).status).toBe(404);
  });
});

describe.each([false, true])("links that change, with ENABLE_CACHE=%s", (cached) => {
  test("a root that is a link follows a new release", async () => {
    const top = linkedTree({ "v1/a.png": red, "v2/a.png": blue }, { current: "v1" });
    const proxy = await startProxy({ ROOT_PATH: join(top, "current"), ENABLE_CACHE: cached });
    expect((await proxy.get("/a.png")).body.equals(red)).toBe(true);
    relink(top, "current", "v2");
    await expect.poll(async () => (await proxy.get("/a.png")).body.equals(blue)).toBe(true);
  });

  test("a folder that is moved and linked to is served only while it is inside the root", async () => {
    const top = linkedTree({ "root/v1/a.png": red }, { "root/latest": "v1" });
    const proxy = await startProxy({ ROOT_PATH: join(top, "root"), ENABLE_CACHE: cached });
    expect((await proxy.get("/latest/a.png")).status).toBe(200);

    renameSync(join(top, "root/v1"), join(top, "root/v2"));
    relink(top, "root/latest", "v2");
    await expect.poll(async () => (await proxy.get("/latest/a.png?size=8")).status).toBe(200);

    renameSync(join(top, "root/v2"), join(top, "away"));
    symlinkSync("../away", join(top, "root/v2"));
    await expect.poll(async () => (await proxy.get("/latest/a.png")).status).toBe(404);
  });
});

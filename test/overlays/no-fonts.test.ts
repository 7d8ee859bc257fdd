import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { configFile, tempFolder } from "../support/files.ts";
import { PROJECT, programPath } from "../support/needs.ts";
import { picture, solid, WHITE } from "../support/pictures.ts";
import { startProxy } from "../support/proxy.ts";
import { inkOf, near } from "./ink.ts";

const FONT_FOLDERS = ["/etc/fonts", "/usr/share/fonts", "/usr/local/share/fonts", "/var/cache/fontconfig"];
const canHideFolders = programPath("unshare") && Bun.spawnSync(["unshare", "-rm", "true"]).success;
const suite = canHideFolders ? describe : describe.skip;

/** A missing font draws every letter as the same box, so narrow and wide letters tell the two apart. */
const svg = (attributes) => `<svg xmlns="http://www.w3.org/2000/svg" width="400" height="200">
  <rect width="400" height="200" fill="#fff"/>
  <text x="10" y="70" font-size="60" ${attributes}>IIII</text>
  <text x="10" y="170" font-size="60" ${attributes}>WWWW</text>
</svg>`;

function expectLetters(image, colour) {
  const [narrow, wide, ...others] = inkOf(image, near(colour)).lines;
  expect(others).toEqual([]);
  expect(wide.right).toBeGreaterThan(1.5 * narrow.right);
}

suite(`a machine with no fonts${canHideFolders ? "" : " [skipped: needs unshare, and user namespaces]"}`, () => {
  let files;
  beforeAll(async () => {
    files = {
      "white.png": await solid(WHITE, 400, 200).png().toBuffer(),
      "default.svg": svg(""),
      "named.svg": svg('font-family="Helvetica, serif" font-weight="bold"'),
    };
  });

  /** A new server for each test, so that none finds the font loaded by another. It alone sees the folders empty. */
  async function draw(path, toml = "") {
    const empty = tempFolder();
    const mounts = FONT_FOLDERS.filter(existsSync).map((folder) => `mount --bind -o ro ${empty} ${folder} && `);
    const { TEST_BINARY } = process.env;
    const server = TEST_BINARY ? [resolve(PROJECT, TEST_BINARY)] : [process.execPath, join(PROJECT, "src/main.ts")];
    const command = ["unshare", "-rm", "sh", "-c", `${mounts.join("")}exec "$@"`, "sh", ...server];
    const settings = { ROOT_PATH: tempFolder(files), CONFIG: configFile(toml, files) };
    const proxy = await startProxy(settings, { command, env: { HOME: "/nonexistent" } });
    const image = await picture(proxy.get(path));
    await proxy.stop();
    expect(proxy.output.stderr).toBe("");
    return image;
  }

  test("draws a card's text", async () => {
    expectLetters(await draw("/og?title=IIII&description=WWWWWWWWWW", "[og]"), WHITE);
  });

  test.each(["default.svg", "named.svg"])("draws the text of %s", async (name) => {
    expectLetters(await draw(`/${name}?format=png`), [0, 0, 0]);
  });

  test("draws the text of an SVG watermark", async () => {
    const toml = '[watermarks.text]\nimage = "default.svg"\nscale = 1';
    expectLetters(await draw("/white.png?watermark=text", toml), [0, 0, 0]);
  });
});

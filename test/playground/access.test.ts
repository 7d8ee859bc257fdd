import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { configFile, tempFolder } from "../support/files.ts";
import { solid } from "../support/pictures.ts";
import { startProxy } from "../support/proxy.ts";

const folderOf = (...names) => tempFolder(Object.fromEntries(names.map((name) => [name, "x"])));

async function setupOf(settings) {
  const { text } = await (await startProxy({ PLAYGROUND: true, ...settings })).get("/_playground");
  return JSON.parse(/id="setup">(.*?)<\/script>/.exec(text)[1]);
}

test("it is off by default", async () => {
  const proxy = await startProxy({ ROOT_PATH: folderOf("secret.jpg") });
  expect(await proxy.get("/_playground")).toMatchObject({ status: 404, text: "No such route\n" });
});

test("it is one page with a strict policy, and never under the strip prefix", async () => {
  const proxy = await startProxy({ PLAYGROUND: true, STRIP_PATH: "static/image" });
  const { headers } = await proxy.get("/_playground");
  expect(headers.get("content-security-policy")).toMatch(/^default-src 'none'; script-src 'sha256-[^ ]+'; style-src/);
  expect(headers.get("content-security-policy")).not.toMatch(/unsafe|\*|https?:/);
  expect(headers.get("cache-control")).toBe("no-store");
  expect((await proxy.get("/static/image/_playground")).status).toBe(404);
  expect((await proxy.get("/_playground", {}, { method: "POST" })).status).toBe(405);
});

test("it lists images only, the nearest first, with no hidden file or link", async () => {
  const ROOT_PATH = folderOf("z.PNG", "a/b.jpg", "notes.txt", ".hidden.jpg", ".git/c.jpg", "x</script><!--.jpg");
  symlinkSync(join(folderOf("outside.jpg"), "outside.jpg"), join(ROOT_PATH, "link.jpg"));
  const [first, ...deeper] = (await setupOf({ ROOT_PATH })).samples;
  expect([first, ...deeper.sort()]).toEqual(["z.PNG", "a/b.jpg", "x</script><!--.jpg"]);
});

test("it lists a dozen of a large folder", async () => {
  const ROOT_PATH = folderOf(...Array.from({ length: 40 }, (_, index) => `${index}.jpg`));
  expect((await setupOf({ ROOT_PATH })).samples).toHaveLength(12);
});

test("it does not list a file that a source's prefix hides", async () => {
  const ROOT_PATH = folderOf("a.jpg", "private/b.jpg");
  const CONFIG = configFile(`[[sources]]\nprefix = "private"\nurl = "${tempFolder()}"`);
  expect((await setupOf({ ROOT_PATH, CONFIG })).samples).toEqual(["a.jpg"]);
});

test("where URLs must be signed, it names no file, preset or watermark", async () => {
  const toml = '[presets]\nsmall = "w=9"\n[watermarks.logo]\nimage = "logo.png"\n[og]';
  const CONFIG = configFile(toml, { "logo.png": await solid([0, 0, 0]).png().toBuffer() });
  const settings = { ROOT_PATH: folderOf("a.jpg"), CONFIG, SIGNING_KEYS: "the key" };
  const open = await setupOf(settings);
  expect(open).toMatchObject({ samples: ["a.jpg"], presets: ["small"], watermarks: ["logo"], cards: true });
  expect(JSON.stringify(open)).not.toContain("the key");
  const closed = await setupOf({ ...settings, REQUIRE_SIGNATURE: true });
  expect(closed).toMatchObject({ samples: [], presets: [], watermarks: [], cards: false });
});

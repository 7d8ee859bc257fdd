import { join } from "node:path";
import sharp from "sharp";
import { describe, expect, test } from "vitest";
import { Variants } from "../../src/delivery/renders/variants.ts";
import { sharpAvifQuality } from "../../src/image/write/avif.ts";
import { WRITERS } from "../../src/image/write/writers.ts";
import { normalise } from "../../src/spec/normalise.ts";
import { bmp, svg } from "../support/containers.ts";
import { tempFolder, writeFiles } from "../support/files.ts";
import { describeWith, programPath } from "../support/needs.ts";
import { startOrigin } from "../support/origin.ts";
import {
  decode,
  expectColour,
  expectQuadrants,
  painted,
  photoLike,
  picture,
  quadrants,
  RED,
  solid,
} from "../support/pictures.ts";
import { startProxy } from "../support/proxy.ts";

const root = tempFolder({
  "a.png": await quadrants(120, 80).png().toBuffer(),
  "clear.png": await solid([...RED, 128])
    .png()
    .toBuffer(),
  "a.bmp": await bmp(quadrants(120, 80)),
  "a.tif": await quadrants(120, 80).toColourspace("rgb16").tiff({ compression: "lzw" }).toBuffer(),
  "a.avif": await quadrants(120, 80).avif({ effort: 0, quality: 80 }).toBuffer(),
  "palette.png": await photoLike(300, 200).png({ palette: true, colours: 16, effort: 1 }).toBuffer(),
  "tall.png": await solid(RED, 8, 17_000).png().toBuffer(),
  "a.ppm.jpg": "P3 1 1 255 0 0 0",
  "red.png": await solid([255, 0, 0]).png().toBuffer(),
});
await quadrants(16, 16).toFile(join(root, "native.v"));
writeFiles(root, { "native.jpg": Buffer.from(await Bun.file(join(root, "native.v")).bytes()) });
const proxy = await startProxy({ ROOT_PATH: root });

test.each([
  ["a.bmp", "image/bmp", "jpeg"],
  ["a.tif", "image/tiff", "jpeg"],
  ["a.avif", "image/avif", "avif"],
])("%s is read", async (name, type, format) => {
  expect((await proxy.get(`/${name}`)).type).toBe(type);
  const image = await picture(proxy.get(`/${name}?w=90`));
  expect([image.format, image.size]).toEqual([format, [90, 60]]);
  expectQuadrants(image);
});

test.each(["native.jpg", "a.ppm.jpg"])("%s is in a format that is not allowed", async (name) => {
  expect((await proxy.get(`/${name}?size=8`)).status).toBe(415);
});

test("a palette PNG stays one, and no other PNG becomes one", async () => {
  expect((await picture(proxy.get("/palette.png?w=200"))).metadata.isPalette).toBe(true);
  expect((await picture(proxy.get("/a.png?w=100&q=40"))).metadata.isPalette).toBe(false);
});

test.each([
  ["webp", "WebP holds at most 16383"],
  ["avif", "AVIF holds at most 16384"],
])("%s names its limit", async (format, limit) => {
  const { status, text } = await proxy.get(`/tall.png?f=${format}`);
  expect([status, text]).toEqual([422, expect.stringContaining(limit)]);
  expect((await picture(proxy.get(`/tall.png?f=${format}&size=400`))).size).toEqual([1, 400]);
});

test("AVIF quality is on the Rust image-proxy's scale", () => {
  expect([1, 50, 75, 85, 100].map(sharpAvifQuality)).toEqual([1, 37, 50, 60, 100]);
});

describe("JPEG XL", () => {
  test("is written and read back, with alpha, and exactly when lossless", async () => {
    for (const name of ["a", "clear"]) {
      const written = await proxy.get(`/${name}.png?f=jxl&lossless`);
      expect(written.type).toBe("image/jxl");
      writeFiles(root, { [`${name}.jxl`]: written.body });
      expect(
        (await picture(proxy.get(`/${name}.jxl?f=png`))).data.equals((await picture(proxy.get(`/${name}.png`))).data),
      ).toBe(true);
    }
    expect((await proxy.get("/a.jxl?w=60")).type).toBe("image/jxl");
    expect(JSON.parse((await proxy.get("/clear.jxl?metadata")).text).metadata).toMatchObject({
      width: 120,
      height: 80,
      format: "jxl",
      hasAlpha: true,
    });
  });

  describeWith(["cjxl", "djxl"], "against libjxl", () => {
    const run = (program, ...args) =>
      expect(Bun.spawnSync([programPath(program), ...args], { cwd: root }).exitCode).toBe(0);

    test("libjxl reads ours", async () => {
      writeFiles(root, { "ours.jxl": (await proxy.get("/a.png?f=jxl&w=90")).body });
      run("djxl", "ours.jxl", "theirs.png");
      expectQuadrants(await decode(join(root, "theirs.png")));
    });

    test.each([
      [64, 48, 1, []],
      [300, 77, 1, ["--container=1", "--lossless_jpeg=0", "-d", "1"]],
      [301, 200, 6, []],
    ])("we read its %ix%i file of orientation %i", async (width, height, orientation, flags) => {
      const source = await quadrants(width, height).withMetadata({ orientation }).jpeg({ quality: 95 }).toBuffer();
      writeFiles(root, { "source.jpg": source });
      run("cjxl", "source.jpg", `${width}.jxl`, ...flags);
      const [image, upright] = [
        await picture(proxy.get(`/${width}.jxl?f=png`)),
        await decode(source, { autoOrient: true }),
      ];
      expect(image.size).toEqual(upright.size);
      expectColour(image.at(0.25, 0.25), upright.at(0.25, 0.25));
    });
  });
});

describe("SVG", () => {
  const half = svg('<rect width="12" height="24" fill="#00f"/><script>alert(1)</script>');
  writeFiles(root, { "a.svg": half });

  test.each(["", "?size=400", "?size=400&format=auto"])(
    "is served as it is for %j, with scripts stopped",
    async (query) => {
      const { body, type, headers, warning } = await proxy.get(`/a.svg${query}`, { Accept: "image/avif,image/webp" });
      expect([body.equals(half), type, warning]).toEqual([true, "image/svg+xml", null]);
      expect(headers.get("content-security-policy")).toMatch(/default-src 'none'.*sandbox/);
    },
  );

  test("warns of options that it leaves unheeded", async () => {
    expect((await proxy.get("/a.svg?bw=1")).warning).toContain("raster format");
  });

  test.each([
    ["size=400", [400, 400]],
    ["w=400&h=100&fit=fill", [400, 100]],
    ["w=400&h=200&fit=cover", [400, 200]],
    ["extract=6,0,12,12&size=400", [400, 400]],
  ])("is drawn sharp for %s", async (query, size) => {
    const image = await picture(proxy.get(`/a.svg?f=png&${query}`));
    expect([image.size, image.pixel(197, 50), image.pixel(202, 50)[3]]).toEqual([size, [0, 0, 255, 255], 0]);
  });

  test("has its text drawn", async () => {
    writeFiles(root, {
      "text.svg": svg('<text y="40" font-size="40" font-family="sans-serif">Hello</text>', 'width="120" height="50"'),
    });
    const { data } = await picture(proxy.get("/text.svg?f=png"));
    expect(data.filter((value, at) => at % 4 === 3 && value > 200).length).toBeGreaterThan(400);
  });

  test.each([
    ["a BOM and CRLF", Buffer.from(`\ufeff<?xml version="1.0"?>\r\n${half}`)],
    [
      "a long comment and a doctype",
      Buffer.from(`<!-- ${"x".repeat(5000)} -->\n<!DOCTYPE svg [<!ENTITY a "b">]>\n${half}`),
    ],
    ["UTF-16", Buffer.from(`\ufeff<?xml version="1.0" encoding="UTF-16"?>${half}`, "utf16le")],
  ])("is read with %s", async (name, file) => {
    writeFiles(root, { [name]: file });
    expect((await picture(proxy.get(`/${name}?f=png`))).pixel(3, 3)).toEqual([0, 0, 255, 255]);
  });

  test("reads no file and no URL when it is drawn, but may embed an image", async () => {
    const red = await sharp(join(root, "red.png")).toBuffer();
    const origin = startOrigin({ "red.png": red });
    const redness = async (href) => {
      const name = `${Bun.hash(href)}.svg`;
      const body = `<style>@import url(${origin.url}/a.css);</style><image width="24" height="24" xlink:href="${href}"/>`;
      writeFiles(root, { [name]: svg(body) });
      return (await picture(proxy.get(`/${name}?f=png`))).at(0.5, 0.5)[0];
    };
    for (const href of ["red.png", join(root, "red.png"), `file://${root}/red.png`, `${origin.url}/red.png`])
      expect(await redness(href), href).toBe(0);
    expect(await redness(`data:image/png;base64,${red.toString("base64")}`)).toBe(255);
    expect(origin.requests).toEqual([]);
  });

  test("does not expand an entity that names a file", async () => {
    writeFiles(root, { "shape.xml": '<rect width="24" height="24" fill="#f00"/>' });
    writeFiles(root, { "entity.svg": `<!DOCTYPE svg [<!ENTITY e SYSTEM "file://${root}/shape.xml">]>${svg("&e;")}` });
    const { status, body } = await proxy.get("/entity.svg?f=png");
    expect(status === 422 || (await decode(body)).at(0.5, 0.5)[3] === 0).toBe(true);
  });

  describeWith(["chromium"], "in a browser", () => {
    test("runs no script when opened", async () => {
      const { startBrowser } = await import("../support/browser.ts");
      const scripted = svg('<script>document.documentElement.id = "ran"</script>');
      writeFiles(root, { "script.svg": scripted });
      const unguarded = startOrigin({
        "script.svg": () => new Response(scripted, { headers: { "Content-Type": "image/svg+xml" } }),
      });
      const page = await (await startBrowser()).newPage();
      const ids = [];
      for (const { url } of [unguarded, proxy]) {
        await page.goto(`${url}/script.svg`);
        ids.push(await page.evaluate(() => document.documentElement.id));
      }
      expect(ids).toEqual(["ran", ""]);
    });
  });
});

test("an icon keeps its colours in JPEG", async () => {
  writeFiles(root, {
    "checks.png": await painted(16, 16, (x, y) => ((x + y) % 2 ? [255, 0, 0] : [0, 0, 255]))
      .png()
      .toBuffer(),
  });
  expectColour((await picture(proxy.get("/checks.png?f=jpeg"))).pixel(8, 7), [255, 0, 0], 70);
});

test.each(Object.keys(WRITERS))("quality is in the cache key of %s just if its writer takes one", (format) => {
  expect("quality" in normalise({ format, quality: 10 })).toBe(WRITERS[format].defaults !== undefined);
});

test("which formats are allowed is in every cache key, but the arrival of a new one is not", () => {
  const keyWith = (...allowedFormats) => new Variants({ encoders: {}, watermarks: [], allowedFormats }).of({}, "");
  expect(keyWith("png", "later", "jpeg")).toBe(keyWith("jpeg", "png"));
  expect(keyWith("jpeg")).not.toBe(keyWith("jpeg", "png"));
});

import { beforeAll, expect, test } from "vitest";
import { configFile, tempFolder } from "../support/files.ts";
import { animation, BLUE, expectColour, GREEN, painted, picture, RED, solid, WHITE } from "../support/pictures.ts";
import { runCommand, startProxy } from "../support/proxy.ts";
import { inkOf, near } from "./ink.ts";

const MARKS = {
  plain: 'image = "red.png"',
  corner: 'image = "red.png"\nposition = "top-left"\nscale = 0.5\nmargin = 0.1',
  middle: 'image = "red.png"\nposition = "center"\nscale = 1',
  faint: 'image = "red.png"\nposition = "center"\nopacity = 0.5',
  holed: 'image = "holed.png"\nposition = "center"\nscale = 1\nopacity = 0.5',
  grey: 'image = "grey.jpg"\nposition = "center"',
  deep: 'image = "deep.png"\nposition = "center"',
  thin: 'image = "thin.png"',
  vector: 'image = "red.svg"\nposition = "center"\nscale = 0.5',
};
let proxy;

beforeAll(async () => {
  const tables = Object.entries(MARKS).map(([name, keys]) => `[watermarks.${name}]\n${keys}`);
  proxy = await startProxy({
    ENABLE_CACHE: true,
    CONFIG: configFile([...tables, '[presets]\nproof = "w=300&watermark=middle"'].join("\n"), {
      "red.png": await solid(RED, 50, 50).png().toBuffer(),
      "holed.png": await painted(60, 40, (x) => [...RED, x < 30 ? 0 : 255])
        .png()
        .toBuffer(),
      "grey.jpg": await solid([90, 90, 90]).toColourspace("b-w").jpeg().toBuffer(),
      "deep.png": await solid(RED).toColourspace("rgb16").png().toBuffer(),
      "thin.png": await solid(RED, 2000, 2).png().toBuffer(),
      "red.svg": `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 4 4"><rect width="2" height="4" fill="rgb(${RED})"/></svg>`,
    }),
    ROOT_PATH: tempFolder({
      "blue.png": await solid(BLUE, 600, 400).png().toBuffer(),
      "clear.png": await solid([0, 0, 0, 0], 600, 400).png().toBuffer(),
      "moving.gif": await animation([solid(BLUE), solid(GREEN)], "gif"),
      "white.svg":
        '<svg xmlns="http://www.w3.org/2000/svg" width="60" height="40"><path d="M0 0h60v40H0z" fill="#fff"/></svg>',
    }),
  });
});

test.each([
  ["watermark=plain", [512, 312, 592, 392]],
  ["watermark=plain&w=300", [256, 156, 296, 196]],
  ["watermark=plain&rotate=90&flip", [312, 512, 392, 592]],
  ["watermark=plain&w=600&h=600&fit=contain", [468, 468, 588, 588]],
  ["watermark=plain&bw=1&blur=20", [512, 312, 592, 392]],
  ["watermark=corner", [40, 40, 240, 240]],
  ["watermark=middle", [100, 0, 500, 400]],
  ["watermark=vector", [200, 100, 300, 300]],
  ["preset=proof", [50, 0, 250, 200]],
])("%s puts the mark at %j", async (query, edges) => {
  const { box } = inkOf(await picture(proxy.get(`/blue.png?${query}`)), near(RED, 6));
  expect(Object.values(box)).toEqual(edges);
});

test.each([
  ["faint", RED.map((value, index) => (value + BLUE[index]) / 2)],
  ["grey", [90, 90, 90]],
  ["deep", RED],
])("the mark %s has its colour, and the picture stays opaque", async (name, colour) => {
  const image = await picture(proxy.get(`/blue.png?watermark=${name}`));
  expectColour(image.at(0.5, 0.5), colour, 3);
  expectColour(image.at(0.1, 0.1), BLUE, 0);
  expect(image.metadata.hasAlpha).toBe(false);
});

test("transparency is kept in both the mark and the picture", async () => {
  const image = await picture(proxy.get("/clear.png?watermark=holed"));
  expect(image.at(0.25, 0.5)[3]).toBe(0);
  expectColour(image.at(0.75, 0.5), [...RED, 128], 3);
});

test("every frame of an animation is marked", async () => {
  for (const [page, colour] of [BLUE, GREEN].entries()) {
    const frame = await picture(proxy.get("/moving.gif?watermark=middle"), { page });
    expectColour(frame.at(0.5, 0.5), RED);
    expectColour(frame.at(0.05, 0.5), colour);
  }
});

test("an SVG is drawn, so that it cannot lose its mark", async () => {
  const image = await picture(proxy.get("/white.svg?watermark=middle"));
  expectColour(image.at(0.5, 0.5), RED);
  expectColour(image.at(0.05, 0.5), WHITE);
});

test.each(Object.keys(MARKS))("the mark %s fits pictures of one pixel across", async (name) => {
  for (const [w, h] of [
    [1, 1],
    [1, 300],
    [300, 1],
  ]) {
    expect((await picture(proxy.get(`/blue.png?w=${w}&h=${h}&fit=fill&watermark=${name}`))).size).toEqual([w, h]);
  }
});

test.each(["missing", "", "constructor"])("the name %j is refused", async (name) => {
  expect(await proxy.get(`/blue.png?watermark=${name}`)).toMatchObject({ status: 400, error: "bad_option" });
});

test("a damaged mark stops the start", async () => {
  const cut = (await solid(RED).png().toBuffer()).subarray(0, 60);
  const CONFIG = configFile('[watermarks.logo]\nimage = "cut.png"', { "cut.png": cut });
  const { status, stderr } = await runCommand([], { CONFIG });
  expect([status, stderr]).toEqual([1, expect.stringContaining("watermarks.logo.image: the image cannot be decoded")]);
});

import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { bmp, hugeGreyJpeg, jpegMarkerAt, patched, pngClaiming, svg } from "../support/containers.ts";
import { tempFolder } from "../support/files.ts";
import { animation, BLUE, photoLike, picture, RED, solid } from "../support/pictures.ts";
import { startProxy } from "../support/proxy.ts";

const jpeg = await solid(RED).jpeg().toBuffer();
const gif = await solid(RED).gif().toBuffer();
const frameAt = gif.indexOf(Buffer.from("2c0000000078005000", "hex"));
const liars = {
  "a.png": pngClaiming(await solid(RED).png().toBuffer(), 40_000, 40_000),
  "a.jpg": patched(jpeg, jpegMarkerAt(jpeg, 0xc0) + 5, [0xf0, 0, 0xf0, 0]),
  "a.gif": patched(patched(gif, 6, [0, 0x7d, 0, 0x7d]), frameAt + 5, [0, 0x7d, 0, 0x7d]),
  "a.bmp": patched(await bmp(solid(RED)), 18, [0, 0xf0, 0, 0, 0, 0xf0, 0, 0]),
  // A size header of 65,536 pixels a side.
  "a.jxl": Buffer.from("ff0afcff270100000000", "hex"),
  "a.svg": svg("", 'width="30000" height="30000"'),
};
const root = tempFolder({
  ...liars,
  "200mp.jpg": hugeGreyJpeg(16_320, 12_240),
  "small.png": await solid(RED).png().toBuffer(),
  "heavy.png": await photoLike(150, 100).png().toBuffer(),
  "moving.gif": await animation([solid(RED), solid(BLUE), solid(RED)], "gif"),
  "long.gif": await animation(
    [RED, BLUE, RED, BLUE, RED].map((colour) => solid(colour, 4, 4)),
    "gif",
  ),
});
const proxy = await startProxy({ ROOT_PATH: root });

function peakMegabytes({ pid }) {
  return process.platform === "linux"
    ? Number(/VmHWM:\s+(\d+)/.exec(readFileSync(`/proc/${pid}/status`, "utf8"))[1]) / 1024
    : 0;
}

test.each(Object.keys(liars))("%s declares a huge picture, and is refused from its header", async (name) => {
  await proxy.get("/small.png?size=9");
  const before = peakMegabytes(proxy);
  const { status, error, text } = await proxy.get(`/${name}?size=100&f=png`);
  expect([status, error], text).toEqual([422, "too_large"]);
  expect(text).toContain("the limit is 250000000 pixels");
  expect(peakMegabytes(proxy) - before).toBeLessThan(30);
  expect((await proxy.get(`/${name}`)).status).toBe(200);
});

test("a 200 MP JPEG gives a thumbnail without being held in memory", async () => {
  const before = peakMegabytes(proxy);
  expect((await picture(proxy.get("/200mp.jpg?size=400"))).size).toEqual([400, 300]);
  expect(peakMegabytes(proxy) - before).toBeLessThan(100);
});

test("each limit binds renders and not originals", async () => {
  const limits = { MAX_SOURCE_PIXELS: 20_000, MAX_OUTPUT_PIXELS: 10_000, MAX_FRAMES: 4, MAX_SOURCE_SIZE: "10KB" };
  const strict = await startProxy({ ROOT_PATH: root, ...limits });
  for (const [path, cause] of [
    ["moving.gif?w=9", "120x80 pixels in 3 frames; the limit is 20000"],
    ["long.gif?w=2", "5 frames; the limit is 4"],
    ["small.png?w=200&enlarge", "result has 200x133 pixels; the limit is 10000"],
    ["small.png?size=9000&fit=contain", "result has 9000x9000"],
    ["heavy.png?w=9", "bytes; the limit is 10240"],
  ]) {
    expect(await strict.get(`/${path}`), path).toMatchObject({ status: 422, text: expect.stringContaining(cause) });
    expect((await strict.get(`/${path.split("?")[0]}`)).status).toBe(200);
  }
  expect((await strict.get("/moving.gif?w=9&anim=0")).status).toBe(200);
});

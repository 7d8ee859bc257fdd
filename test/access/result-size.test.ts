import fc from "fast-check";
import { expect, test } from "vitest";
import { layoutOf } from "../../src/spec/geometry/layout.ts";
import { svg } from "../support/containers.ts";
import { tempFolder } from "../support/files.ts";
import {
  animation,
  BLUE,
  expectColour,
  expectQuadrants,
  picture,
  quadrants,
  RED,
  solid,
  WHITE,
} from "../support/pictures.ts";
import { startProxy } from "../support/proxy.ts";

const settings = {
  DIALECTS: "imgproxy,cloudflare,ipx,libpixel",
  ROOT_PATH: tempFolder({
    "small.png": await quadrants(60, 40).png().toBuffer(),
    "large.jpg": await quadrants(600, 400).jpeg().toBuffer(),
    "thin.png": await quadrants(4, 160).png().toBuffer(),
    "line.png": await solid(RED, 1, 50_000).png().toBuffer(),
    "framed.png": await solid(RED, 1, 39)
      .extend({ top: 5, bottom: 5, left: 5, right: 5, background: "#fff" })
      .png()
      .toBuffer(),
    "thin.svg": svg('<rect width="1" height="40"/>', 'width="1" height="40"'),
    "thin.gif": await animation([solid(RED, 2, 80), solid(BLUE, 2, 80)], "gif"),
  }),
};
const [proxy, free] = await Promise.all([startProxy({ ...settings, ALLOWED_SIZES: "100,200" }), startProxy(settings)]);

test.each([
  ["/small.png?extract=0,0,1,39&w=200&enlarge", [32, 1248]],
  ["/large.jpg?extract=0,0,1,39&w=200&enlarge", [78, 3042]],
  ["/thin.png?w=200&enlarge", [31, 1240]],
  ["/thin.png?h=200&enlarge&rotate=90", [1240, 31]],
  ["/thin.png?w=200&h=200&fit=outside&enlarge", [31, 1240]],
  ["/thin.png?w=20&dpr=10&enlarge", [31, 1240]],
  ["/framed.png?trim&w=200&enlarge", [32, 1248]],
  ["/line.png?w=200&enlarge", [1, 50_000]],
  ["/thin.svg?w=200&f=png", [31, 1240]],
  ["/thin.gif?w=200&enlarge", [31, 1240]],
  ["/_imgproxy/_/c:1:39/w:200/el:1/plain/small.png", [32, 1248]],
  ["/_imgproxy/_/w:200/ex:1/plain/line.png", [14, 3500]],
  ["/cdn-cgi/image/w=200,fit=contain/thin.png", [31, 1240]],
  ["/_ipx/w_200,enlarge/thin.png", [31, 1240]],
  ["/_libpixel/thin.png?width=200", [31, 1240]],
])("ALLOWED_SIZES scales %s down to %j", async (url, size) => {
  expect((await picture(proxy.get(url))).size).toEqual(size);
});

test("what is scaled down is the whole picture, with its padding and its frames", async () => {
  expectQuadrants(await picture(proxy.get("/thin.png?w=200&enlarge&resize_algorithm=thumbnail")), undefined, 40);
  const padded = await picture(proxy.get("/_imgproxy/_/w:200/ex:1/bg:ffffff/plain/line.png"));
  expectColour(padded.pixel(1, 9), WHITE);
  expectColour(padded.pixel(7, 9), RED);
  expect((await picture(proxy.get("/thin.gif?w=200&enlarge"))).metadata.pages).toBe(2);
});

test("a data URL in JSON is bound too", async () => {
  const { base64 } = JSON.parse((await proxy.get("/thin.png?base64&w=200&enlarge")).text);
  const body = Buffer.from(base64.split(",")[1], "base64");
  expect((await picture({ status: 200, body })).size).toEqual([31, 1240]);
});

test.each([
  "/large.jpg",
  "/large.jpg?f=png",
  "/large.jpg?extract=0,0,50,100&w=200&enlarge",
  "/small.png?w=200&enlarge",
  "/small.png?w=200&h=200&fit=contain",
  "/thin.png?w=200&h=200&fit=cover&enlarge",
  "/thin.svg?w=200",
])("%s is within the bound, and keeps its bytes and its ETag", async (url) => {
  const seen = async (server) => {
    const { status, body, headers, warning } = await server.get(url);
    return [status, Bun.hash(body), headers.get("etag"), warning];
  };
  expect(await seen(proxy)).toEqual([200, ...(await seen(free)).slice(1)]);
});

test("any layout stays within the bound and adds up, and one that was within it is unchanged", () => {
  const side = fc.oneof(fc.integer({ min: 1, max: 9 }), fc.integer({ min: 1, max: 5000 }));
  const edge = fc.nat(900);
  const spec = fc.record(
    {
      width: side,
      height: side,
      fit: fc.constantFrom("inside", "outside", "cover", "contain", "fill", "clip", "none"),
      enlarge: fc.boolean(),
      rotate: fc.constant(90),
      focus: fc.constantFrom({ x: 0, y: 1 }, { x: 0.9, y: 0.2 }),
      extend: fc.record({ toShape: fc.boolean() }),
      padding: fc.record({ top: edge, right: edge, bottom: edge, left: edge }),
    },
    { requiredKeys: [] },
  );
  const property = fc.property(side, side, spec, side, (width, height, asked, largest) => {
    const unbound = layoutOf({ width, height }, asked);
    const layout = layoutOf({ width, height }, { ...asked, mostPixels: largest ** 2 });
    if (unbound.output.width * unbound.output.height <= largest ** 2) return void expect(layout).toEqual(unbound);
    const {
      scaled,
      output,
      crop = { left: 0, top: 0, ...scaled },
      pad = { top: 0, right: 0, bottom: 0, left: 0 },
    } = layout;
    expect(output.width * output.height).toBeLessThanOrEqual(largest ** 2);
    expect(output).toEqual({ width: pad.left + crop.width + pad.right, height: pad.top + crop.height + pad.bottom });
    const spare = [scaled.width - crop.left - crop.width, scaled.height - crop.top - crop.height];
    const lengths = [...Object.values(pad), crop.left, crop.top, crop.width - 1, crop.height - 1, ...spare];
    expect(lengths.filter((length) => !Number.isInteger(length) || length < 0)).toEqual([]);
  });
  fc.assert(property, { seed: 3, numRuns: 3000 });
});

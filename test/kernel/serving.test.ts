// The kernel as a visitor meets it.
import sharp from "sharp";
import { describe, expect, test } from "vitest";
import { Deadline } from "../../src/image/deadline.ts";
import { SimdKernel } from "../../src/image/kernel/kernel.ts";
import { wholeView } from "../../src/image/kernel/views.ts";
import { toPixels } from "../../src/image/pixels.ts";
import { tempFolder, writeFiles } from "../support/files.ts";
import {
  BLUE,
  difference,
  expectColour,
  GREEN,
  painted,
  photoLike,
  picture,
  quadrants,
  RED,
  solid,
  YELLOW,
} from "../support/pictures.ts";
import { startProxy } from "../support/proxy.ts";

const stripes = (period, angle) =>
  painted(1080, 720, (x, y) =>
    new Array(3).fill(148 + 90 * Math.sin((2 * Math.PI * (x * Math.cos(angle) + y * Math.sin(angle))) / period)),
  );
const photo = await photoLike(1203, 801).jpeg({ quality: 90 }).toBuffer();
const COLOURS = [RED, GREEN, BLUE, YELLOW];
const root = tempFolder({
  "photo.jpg": photo,
  "padded.jpg": Buffer.concat([photo.subarray(0, -2), Buffer.alloc(9, 1), photo.subarray(-2)]),
  "quadrants.jpg": await quadrants(2400, 1600).jpeg({ quality: 95, chromaSubsampling: "4:4:4" }).toBuffer(),
  "grey.jpg": await photoLike().toColourspace("b-w").jpeg().toBuffer(),
  "framed.jpg": await solid([230, 230, 230], 1194, 786)
    .extend({ left: 43, top: 45, right: 40, bottom: 40 })
    .jpeg({ quality: 100 })
    .toBuffer(),
  "clear.png": await solid([0, 0, 0, 0]).png().toBuffer(),
  "p3.jpg": await quadrants(1200, 800).withIccProfile("p3").jpeg({ quality: 95 }).toBuffer(),
  "stripes.jpg": await stripes(4.5, 0.28).jpeg({ quality: 90 }).toBuffer(),
  "diagonal.jpg": await stripes(3.1, 0.7).jpeg({ quality: 90 }).toBuffer(),
  "stripes.webp": await stripes(4.5, 0.28).webp({ quality: 90 }).toBuffer(),
  "stripes.png": await stripes(4.5, 0.28).png().toBuffer(),
  ...Object.fromEntries(
    await Promise.all(
      COLOURS.map(async (colour, index) => [
        `${index}.jpg`,
        await solid(colour, 900 + index, 700)
          .jpeg()
          .toBuffer(),
      ]),
    ),
  ),
});
const proxy = await startProxy({ ROOT_PATH: root });
const caching = await startProxy({ ROOT_PATH: root, ENABLE_CACHE: true, ADMIN_TOKEN: "token" });

/** The kernel's tasks by outcome, while the work ran. */
async function tasksDuring(work, server = proxy) {
  const counts = () =>
    Promise.all(["done", "doubted", "failed"].map((outcome) => server.metric("image_kernel_tasks_total", { outcome })));
  const before = await counts();
  await work();
  const [done, doubted, failed] = (await counts()).map((count, index) => count - before[index]);
  return { done, doubted, failed };
}

test("a thumbnail is decoded and encoded by the kernel, with a profile too", async () => {
  expect(await tasksDuring(() => picture(proxy.get("/photo.jpg?w=300")))).toEqual({ done: 2, doubted: 0, failed: 0 });
  const converts = async () => expectColour((await picture(proxy.get("/p3.jpg?w=300"))).at(0.25, 0.25), RED, 4);
  expect(await tasksDuring(converts)).toEqual({ done: 2, doubted: 0, failed: 0 });
});

test("a JPEG that it doubts is decoded by libvips", async () => {
  const sound = await proxy.get("/photo.jpg?w=300");
  const decodes = async () =>
    expect(await difference((await proxy.get("/padded.jpg?w=300")).body, sound.body)).toBeLessThan(3);
  expect(await tasksDuring(decodes)).toEqual({ done: 1, doubted: 1, failed: 0 });
});

test("renders that run together each get their own pixels", async () => {
  const requests = Array.from({ length: 60 }, async (_, turn) => {
    const image = await picture(caching.get(`/${turn % 4}.jpg?w=${700 - 11 * turn}&f=${turn % 3 ? "jpeg" : "png"}`));
    for (const share of [0, 0.5, 1]) expectColour(image.at(share, share), COLOURS[turn % 4], 4);
    if (turn % 10 === 0) expect((await caching.purge({ all: true })).status).toBe(200);
  });
  await Promise.all(requests);
});

test.each([1000, 600, 200, 40])("nothing outside an extracted region colours its edge, at %i px", async (width) => {
  const image = await picture(proxy.get(`/framed.jpg?extract=43,45,1194,786&w=${width}&f=png`));
  for (const share of [0, 1]) expectColour(image.at(share, share), [230, 230, 230], 2);
});

test.each(["bg=fff", "bg=red&h=100&fit=cover", "bg=red&q=95"])(
  "a grey JPEG with %s is the same picture",
  async (query) => {
    const [direct, png] = await Promise.all(
      ["jpeg", "png"].map((format) => proxy.get(`/grey.jpg?w=300&${query}&f=${format}`)),
    );
    expect(await difference(direct.body, png.body)).toBeLessThan(1);
  },
);

test("a coloured background under a grey picture gets the grey of its light", async () => {
  expectColour((await picture(proxy.get("/clear.png?grayscale&bg=red&f=jpeg"))).at(0.5, 0.5), [127, 127, 127], 2);
});

test("a picture with full colour is not made from kept planes that hold half", async () => {
  await picture(caching.get("/quadrants.jpg?w=600"));
  const path = "/quadrants.jpg?w=600&f=png";
  expect((await caching.get(path)).body.equals((await proxy.get(path)).body)).toBe(true);
});

test.each(["jpg", "png"])(
  "from the second thumbnail of a %s on, a copy at half the size is kept, counted and read",
  async (type) => {
    writeFiles(root, { [`large.${type}`]: await photoLike(1800, 1200).toFormat(type).toBuffer() });
    expect((await caching.purge({ all: true })).status).toBe(200);
    const kept = [];
    for (const width of [1600, 400, 390, 380]) {
      const [warm, cold] = await Promise.all(
        [caching, proxy].map((server) => server.get(`/large.${type}?w=${width}&f=jpeg`)),
      );
      expect(await difference(warm.body, cold.body, 200)).toBeLessThan(2);
      kept.push(await caching.metric("image_cache_bytes", { tier: "pixels" }));
    }
    expect(kept.map((bytes) => (bytes / kept[0]).toFixed(2))).toEqual(["1.00", "1.00", "1.25", "1.25"]);
  },
);

test("a tiny picture is made from large kept planes", async () => {
  await picture(caching.get("/0.jpg?w=880"));
  for (const format of ["jpeg", "png"])
    expectColour((await picture(caching.get(`/0.jpg?w=2&f=${format}`))).at(0, 0), RED, 4);
});

describe.each(["stripes.jpg", "diagonal.jpg", "stripes.webp", "stripes.png"])("%s", (name) => {
  test("shrinks to an even grey at every width that is too small to show its stripes", async () => {
    for (let width = 24; width <= 270; width += 13) {
      const { data, info } = await sharp((await proxy.get(`/${name}?w=${width}&f=png`)).body)
        .extractChannel(1)
        .raw()
        .toBuffer({ resolveWithObject: true });
      const inside = (at, side) => at >= 3 && at < side - 3;
      const levels = data.filter((_, at) => inside(at % width, width) && inside(Math.floor(at / width), info.height));
      expect((Math.max(...levels) - Math.min(...levels)) / 2, `w=${width}`).toBeLessThan(3);
    }
  });
});

test.each(["stripes.jpg", "stripes.webp"])("%s is not shrunk twice, whatever was asked for before", async (name) => {
  for (const width of [300, 380, 290]) {
    const path = `/${name}?w=${width}&f=png`;
    expect((await caching.get(path)).body.equals((await proxy.get(path)).body), path).toBe(true);
  }
});

describe("a task", () => {
  const far = (signal) => new Deadline(signal, performance.now() + 60_000);

  test("ends at its deadline, and the next one runs", async () => {
    const kernel = new SimdKernel();
    const source = await toPixels(solid(RED, 1500, 1000));
    const work = { source, view: wholeView(source, { width: 3, height: 2 }) };
    const small = { source, view: wholeView(source, { width: 150, height: 100 }) };
    const stop = new AbortController();
    const stopped = kernel.pixels(small, far(stop.signal));
    stop.abort(new Error("too late"));
    await expect(stopped).rejects.toThrow("too late");
    expect([...(await kernel.pixels(small, far(new AbortController().signal))).data.subarray(0, 3)]).toEqual(RED);
    // Past the bounds on its memory, the work is not taken.
    expect(await kernel.pixels(work, far(new AbortController().signal))).toBeUndefined();
    kernel.close();
  });

  test("that fails is reported, and left to libvips", async () => {
    const outcomes = [];
    const kernel = new SimdKernel((...report) => outcomes.push(report));
    const source = await toPixels(solid(RED));
    const work = { source, view: wholeView(source, { width: 60, height: 40 }, "no such filter") };
    expect(await kernel.pixels(work, far(new AbortController().signal))).toBeUndefined();
    expect(outcomes).toEqual([["failed", expect.any(String)]]);
    kernel.close();
  });
});

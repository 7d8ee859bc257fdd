import { describe, expect, test } from "vitest";
import { tempFolder } from "../support/files.ts";
import { BLUE, expectColour, expectQuadrants, photoLike, picture, quadrants, solid } from "../support/pictures.ts";
import { startProxy } from "../support/proxy.ts";

const root = tempFolder({
  "a.jpg": await quadrants().jpeg({ quality: 95 }).toBuffer(),
  "photo.jpg": await photoLike().jpeg({ quality: 95 }).toBuffer(),
  "clear.png": await solid([...BLUE, 128])
    .png()
    .toBuffer(),
});
const proxy = await startProxy({ ROOT_PATH: root, ENABLE_CACHE: true });

describe("the options of the Rust image-proxy", () => {
  test.each(["jpeg", "jpg", "png", "webp", "avif", "gif", "tiff", "WebP"])("size with format=%s", async (name) => {
    const format = name.toLowerCase().replace("jpg", "jpeg");
    const response = await proxy.get(`/a.jpg?size=300&format=${name}`);
    const image = await picture(response);
    expect([response.type, image.format, image.size]).toEqual([`image/${format}`, format, [300, 200]]);
    expectQuadrants(image);
  });

  test.each([
    ["size=100&dpr=2", {}, 200],
    ["size=101&dpr=1.5", {}, 152],
    ["size=100", { "Sec-CH-DPR": "2.5" }, 250],
    ["size=100&dpr=1", { "Sec-CH-DPR": "3" }, 100],
    ["size=100&dpr=11", { "Sec-CH-DPR": "3" }, 300],
    ["size=100", { "Sec-CH-DPR": "many" }, 100],
    ["size=400&dpr=10", {}, 600],
    ["size=4000000000", {}, 600],
    ["size=90x90", {}, 90],
  ])("%s with %j is %i wide", async (query, headers, width) => {
    expect((await picture(proxy.get(`/a.jpg?${query}`, headers))).width).toBe(width);
  });

  test.each([
    "size=abc",
    "size=0",
    "size=-4",
    "size=",
    "dpr=0.5",
    "resize_algorithm=best",
    "bw=maybe",
    "format=",
    "size=1&size=2",
  ])("%s is ignored, and named", async (query) => {
    const response = await proxy.get(`/a.jpg?${query}`);
    expect((await picture(response)).width).toBe(600);
    expect(response.warning).toContain(`ignored ${query.split("=")[0]}=`);
  });

  test("users' text in a warning stays one line of text", async () => {
    const { status, warning, headers } = await proxy.get("/a.jpg?size=%0D%0ASet-Cookie:%20a=%D0%B6");
    expect([status, headers.has("set-cookie")]).toEqual([200, false]);
    expect(warning).toContain(String.raw`"\r\nSet-Cookie: a=\u0436"`);
  });

  test("each resize_algorithm is its own kernel, and auto is lanczos3", async () => {
    const pixelsOf = async (server, query) =>
      Bun.hash((await picture(server.get(`/photo.jpg?size=700&f=png&${query}`))).data);
    const hashes = [];
    for (const name of ["auto", "lanczos3", "bicubic", "gaussian", "thumbnail"])
      hashes.push(await pixelsOf(proxy, `resize_algorithm=${name}`));
    expect([hashes[0], new Set(hashes).size]).toEqual([hashes[1], 4]);
    const cheap = await startProxy({ ROOT_PATH: root, RESIZE_ALGORITHM: "thumbnail" });
    expect([await pixelsOf(cheap, ""), await pixelsOf(cheap, "resize_algorithm=auto")]).toEqual([hashes[4], hashes[0]]);
  });

  test("bw is grey, and keeps alpha", async () => {
    expectColour((await picture(proxy.get("/clear.png?bw=1"))).at(0.5, 0.5), [65, 65, 65, 128], 2);
    expectColour((await picture(proxy.get("/clear.png?bw=1&f=webp"))).at(0.5, 0.5), [65, 65, 65, 128], 3);
    expectColour((await picture(proxy.get("/a.jpg?bw=1"))).at(0.25, 0.25), [70, 70, 70], 3);
  });
});

describe("a render's headers", () => {
  test("a miss has timings; the same picture in other words is a hit with the same weak ETag", async () => {
    const first = await proxy.get("/a.jpg?size=120&dpr=2&format=webp");
    expect(first.cache).toBe("MISS");
    expect(first.headers.get("server-timing")).toMatch(/decode;dur=[\d.]+.*encode;dur=[\d.]+/);
    expect(first.headers.get("etag")).toMatch(/^W\/"\w+"$/);
    for (const query of ["f=WEBP&size=240", "h=240&w=240&f=webp&fit=inside&r=360&x=1", "f=webp&size=240"]) {
      const again = await proxy.get(`/a.jpg?${query}`);
      expect([again.cache, again.headers.get("etag"), again.headers.get("server-timing")]).toEqual([
        "HIT",
        first.headers.get("etag"),
        null,
      ]);
      expect(again.body.equals(first.body)).toBe(true);
    }
    expect((await proxy.get("/a.jpg?f=webp&size=240&v=2")).cache).toBe("MISS");
  });

  test("a 304 needs no render, even on a replica that never made one", async () => {
    const etag = (await proxy.get("/a.jpg?size=77")).headers.get("etag");
    const replica = await startProxy({ ROOT_PATH: root });
    expect((await replica.get("/a.jpg?size=77", { "If-None-Match": etag })).status).toBe(304);
    expect(await replica.metric("image_renders_total")).toBe(0);
    expect((await replica.get("/a.jpg?size=78", { "If-None-Match": etag })).status).toBe(200);
  });

  test("HEAD gives the length of the body", async () => {
    const head = await proxy.get("/a.jpg?size=66", {}, { method: "HEAD" });
    expect(Number(head.headers.get("content-length"))).toBe((await proxy.get("/a.jpg?size=66")).body.length);
  });

  test.each([
    ["download", 'attachment; filename="a.jpg"'],
    ["download&f=png", 'attachment; filename="a.png"'],
    ["download=Holiday.JPG", 'attachment; filename="Holiday.JPG"'],
    ["download=setup.exe", 'attachment; filename="setup.exe.jpg"'],
    ["download=%D0%B6%22%0D%0A%2F", `attachment; filename="_____.jpg"; filename*=UTF-8''%D0%B6%22___.jpg`],
    ["download=0", null],
  ])("%s", async (query, disposition) => {
    expect((await proxy.get(`/a.jpg?${query}`)).headers.get("content-disposition")).toBe(disposition);
  });
});

describe("encoder settings", () => {
  const sizeOf = async (server, format) => (await server.get(`/photo.jpg?size=300&f=${format}`)).body.length;

  test("each quality setting reaches its encoder and its ETag", async () => {
    const low = await startProxy({
      ROOT_PATH: root,
      JPEG_QUALITY: 20,
      WEBP_QUALITY: 20,
      AVIF_QUALITY: 20,
      JXL_QUALITY: 20,
      PNG_COMPRESSION_LEVEL: 0,
    });
    for (const format of ["jpeg", "webp", "avif", "jxl"])
      expect(await sizeOf(low, format), format).toBeLessThan(0.8 * (await sizeOf(proxy, format)));
    expect(await sizeOf(low, "png")).toBeGreaterThan(300 * 200 * 3);
    const etags = await Promise.all(
      [low, proxy].map(async (server) => (await server.get("/a.jpg?size=9")).headers.get("etag")),
    );
    expect(etags[0]).not.toBe(etags[1]);
  });

  test("each speed setting reaches its encoder", async () => {
    const fast = await startProxy({ ROOT_PATH: root, WEBP_EFFORT: 0, AVIF_SPEED: 10, JXL_SPEED: 1 });
    for (const format of ["webp", "avif", "jxl"])
      expect(await sizeOf(fast, format), format).not.toBe(await sizeOf(proxy, format));
  });

  test("the lossless settings hold unless the URL says otherwise", async () => {
    const exact = await startProxy({ ROOT_PATH: root, WEBP_LOSSLESS: true, JXL_LOSSLESS: true });
    const truth = (await picture(exact.get("/photo.jpg?size=300&f=png"))).data;
    expect((await picture(exact.get("/photo.jpg?size=300&f=webp"))).data.equals(truth)).toBe(true);
    for (const format of ["webp", "jxl"]) {
      for (const lossy of ["q=80", "lossless=0"])
        expect(await sizeOf(exact, `${format}&${lossy}`)).toBeLessThan(0.5 * (await sizeOf(exact, format)));
    }
  });
});

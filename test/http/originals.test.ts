import { statSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { tempFolder } from "../support/files.ts";
import { photoLike, solid } from "../support/pictures.ts";
import { rawRequest, startProxy } from "../support/proxy.ts";

const small = await photoLike(200, 150).jpeg().toBuffer();
const large = await photoLike(1200, 900).png().toBuffer();
const undecodable = small.subarray(0, 300);
const root = tempFolder({
  "small.jpg": small,
  "deep/large.png": large,
  "broken.jpg": undecodable,
  "png-named.jpg": await solid([1, 2, 3]).png().toBuffer(),
  "static/imagery/a.jpg": small,
});

describe.each([false, true])("originals, with the cache %s", (cache) => {
  let proxy;
  beforeAll(async () => {
    proxy = await startProxy({ ROOT_PATH: root, STRIP_PATH: "static/image/", ENABLE_CACHE: cache });
  });

  describe.each([
    ["small.jpg", small, "image/jpeg"],
    ["deep/large.png", large, "image/png"],
  ])("%s", (name, bytes, type) => {
    const path = `/static/image/${name}`;

    test("comes byte for byte, with its headers, each time", async () => {
      for (let time = 0; time < 3; time++) {
        const { status, body, headers } = await proxy.get(path);
        expect(status).toBe(200);
        expect(body.equals(bytes)).toBe(true);
        expect(Object.fromEntries(headers)).toMatchObject({
          "content-type": type,
          "content-length": String(bytes.length),
          "cache-control": "public, max-age=31536000, no-transform",
          "last-modified": statSync(join(root, name)).mtime.toUTCString(),
          "x-content-type-options": "nosniff",
          "accept-ranges": "bytes",
          vary: "Sec-CH-DPR",
          etag: expect.stringMatching(/^"\w+"$/),
        });
        expect(headers.has("content-disposition")).toBe(false);
      }
    });

    test("answers HEAD with the length and no body", async () => {
      const { status, body, headers } = await proxy.get(path, {}, { method: "HEAD" });
      expect([status, body.length, headers.get("content-length")]).toEqual([200, 0, String(bytes.length)]);
    });

    test("gives 304 for its ETag or date, and the ETag wins", async () => {
      const { headers } = await proxy.get(path);
      const [etag, date] = [headers.get("etag"), headers.get("last-modified")];
      for (const condition of [
        { "If-None-Match": `"other", W/${etag}` },
        { "If-None-Match": "*" },
        { "If-Modified-Since": date },
      ]) {
        const response = await proxy.get(path, condition);
        expect([response.status, response.body.length, response.headers.get("etag")]).toEqual([304, 0, etag]);
        expect(response.headers.get("cache-control")).toBe(headers.get("cache-control"));
      }
      expect((await proxy.get(path, { "If-None-Match": '"other"', "If-Modified-Since": date })).status).toBe(200);
      expect((await proxy.get(path, { "If-Modified-Since": "Mon, 01 Jan 2001 00:00:00 GMT" })).status).toBe(200);
      expect((await proxy.get(path)).type).toBe(type);
    });

    test.each([
      ["bytes=0-9", 0, 9],
      ["bytes=100-", 100, bytes.length - 1],
      ["bytes=-20", bytes.length - 20, bytes.length - 1],
      ["bytes=50-99999999", 50, bytes.length - 1],
    ])("answers %s", async (range, first, last) => {
      const { status, body, headers } = await proxy.get(path, { Range: range });
      expect([status, headers.get("content-range")]).toEqual([206, `bytes ${first}-${last}/${bytes.length}`]);
      expect(body.equals(bytes.subarray(first, last + 1))).toBe(true);
    });

    test("refuses a range past the end, and sends it all where a range does not apply", async () => {
      const { status, headers } = await proxy.get(path, { Range: `bytes=${bytes.length}-` });
      expect([status, headers.get("content-range"), headers.get("cache-control")]).toEqual([
        416,
        `bytes */${bytes.length}`,
        "no-store",
      ]);
      const etag = (await proxy.get(path)).headers.get("etag");
      expect((await proxy.get(path, { Range: "bytes=0-9", "If-Range": etag })).status).toBe(206);
      for (const ignored of [
        { Range: "bytes=0-9", "If-Range": '"old"' },
        { Range: "bytes=0-1,5-6" },
        { Range: "lines=1-2" },
      ]) {
        const whole = await proxy.get(path, ignored);
        expect([whole.status, whole.body.length]).toEqual([200, bytes.length]);
      }
    });
  });

  test.each(["", "?utm_source=mail", "?dpr=2", "?v=7", "?bw=0&fit=cover&enlarge&w=0", "?resize_algorithm=bicubic"])(
    "nothing is decoded for %j",
    async (query) => {
      const { status, body } = await proxy.get(`/broken.jpg${query}`, { "Sec-CH-DPR": "2" });
      expect(status).toBe(200);
      expect(body.equals(undecodable)).toBe(true);
      expect(await proxy.metric("image_renders_total")).toBe(0);
    },
  );

  test("the bytes decide the type", async () => {
    expect((await proxy.get("/png-named.jpg")).type).toBe("image/png");
  });

  test("the prefix is optional, and matches whole segments", async () => {
    for (const path of ["/small.jpg", "//static//image//small.jpg", "/static/imagery/a.jpg"]) {
      expect((await proxy.get(path)).status, path).toBe(200);
    }
    expect((await proxy.get("/static/imagesmall.jpg")).status).toBe(404);
  });

  test("the other routes never answer under the prefix", async () => {
    for (const route of ["metrics", "healthz", "readyz"]) {
      expect((await proxy.get(`/${route}`)).status).toBe(200);
      expect((await proxy.get(`/static/image/${route}`)).status).toBe(404);
      expect((await rawRequest(proxy.url, `/static/image/../../${route}`)).status).toBe(404);
      expect((await rawRequest(proxy.url, `/static/image/%2e%2e/%2e%2e/${route}`)).status).toBe(404);
    }
  });

  test("a malformed Host header does no harm", async () => {
    for (const host of ["Host: a b", "Host: [", "Host:", "Host: a/b"]) {
      expect([200, 400], host).toContain((await rawRequest(proxy.url, "/small.jpg", [host])).status);
    }
  });
});

test.each(["static/image", "/static/image", "/static/image/"])("STRIP_PATH=%s", async (prefix) => {
  const proxy = await startProxy({ ROOT_PATH: root, STRIP_PATH: prefix });
  expect((await proxy.get("/static/image/small.jpg")).status).toBe(200);
});

test("the cache headers can be renamed or turned off", async () => {
  const proxy = await startProxy({ ROOT_PATH: root, CACHE_CONTROL_HEADER: "", CACHE_STATUS_HEADER: "X-Cache" });
  const { headers, cache } = await proxy.get("/small.jpg?size=50");
  expect([headers.get("cache-control"), headers.get("x-cache"), cache]).toEqual([null, "MISS", null]);
});

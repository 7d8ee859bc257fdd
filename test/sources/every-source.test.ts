import { rmSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { beforeEach, describe, expect, test } from "vitest";
import { configFile, tempFolder, writeFiles } from "../support/files.ts";
import { startOrigin } from "../support/origin.ts";
import { BLUE, expectColour, expectQuadrants, picture, quadrants, RED, solid } from "../support/pictures.ts";
import { rawRequest, startProxy } from "../support/proxy.ts";
import { startS3 } from "../support/s3.ts";

const photo = await quadrants().jpeg().toBuffer();
const red = await solid(RED).png().toBuffer();
const blue = await solid(BLUE).png().toBuffer();
/** Too large to be held whole before it is passed on. */
const large = Buffer.concat([photo, Buffer.from(Uint8Array.from({ length: 3_000_000 }, (_, index) => index % 251))]);

const escaped = (name) => name.split("/").map(encodeURIComponent).join("/");
/** The same picture, in bytes that only this name has. */
const marked = (name) => Buffer.concat([photo, Buffer.from(name)]);

const s3 = await startS3();

/** Each store keeps images under `live/`, so that there is a place beside them that must stay out of reach. */
function folder() {
  const top = tempFolder({ "live/.keep": "" });
  return {
    url: join(top, "live"),
    put: (name, bytes) => writeFiles(top, { [name]: bytes }),
    remove: (name) => rmSync(join(top, name)),
  };
}

function http() {
  const files = {};
  const answer = (bytes) => (request) => {
    const headers = { ETag: `"${Bun.hash(bytes)}"` };
    if (request.headers.get("if-none-match") === headers.ETag) return new Response(null, { status: 304, headers });
    if (!request.headers.has("range")) return new Response(bytes, { headers });
    // Bun answers ranges for files.
    return new Response(Bun.file(join(tempFolder({ bytes }), "bytes")), { headers });
  };
  return {
    url: `${startOrigin(files).url}/live`,
    put: (name, bytes) => Object.assign(files, { [name]: answer(bytes) }),
    remove: (name) => delete files[name],
  };
}

function bucket() {
  const top = crypto.randomUUID();
  return {
    url: `s3://photos/${top}/live`,
    put: (name, bytes) => s3.client.write(`${top}/${name}`, bytes),
    remove: (name) => s3.client.delete(`${top}/${name}`),
  };
}

function last(...kinds) {
  const stores = kinds.map((kind) => kind());
  return { ...stores.at(-1), url: stores.map(({ url }) => url) };
}

const KINDS = [
  ["a folder", folder, false],
  ["a folder, cached", folder, true],
  ["HTTP", http, false],
  ["HTTP, cached", http, true],
  ["S3", bucket, false],
  ["S3, cached", bucket, true],
  ["a list that ends in HTTP", () => last(folder, bucket, http), false],
  ["a list that ends in S3, cached", () => last(http, folder, http, bucket), true],
  ["a list that ends in a folder, cached", () => last(bucket, http, folder), true],
];

const NAMES = [
  "summer day.jpg",
  "a+b.jpg",
  "a b.jpg",
  "100%.jpg",
  "a%20b.jpg",
  "no #1.jpg",
  "what?.jpg",
  "a&b=c;d,e@f$ (it's)!*.jpg",
  "Отпуск/море и чайки.jpg",
  "写真/🌅.jpg",
  "IMG_0001.JPG",
  "no-extension",
  "2024.06.01",
  "really a jpeg.png",
  "Screenshot at 12:30:05.jpg",
];

describe.each(KINDS)("%s", (_title, kind, cached) => {
  let store;
  let proxy;
  const put = (name, bytes) => store.put(`live/${name}`, bytes);
  const get = (name, headers) => proxy.get(`/media/${name}`, headers);

  beforeEach(async () => {
    if (proxy) return;
    store = kind();
    const url = JSON.stringify(store.url);
    const config = `
      [[sources]]
      prefix = "media"
      url = ${url}
      ttl = 0
      cache_control = "private, max-age=7"
      [[sources]]
      prefix = "some"
      url = ${url}
      allow = ["public/**/*.{jpg,png}", "*.jpg"]`;
    proxy = await startProxy({ CONFIG: configFile(config), ENABLE_CACHE: cached, STALE_IF_ERROR: 0 }, { env: s3.env });
    await Promise.all([put("photo.jpg", photo), put("large.jpg", large)]);
  });

  test("passes an original on untouched, with the source's Cache-Control", async () => {
    const { body, type, headers } = await get("photo.jpg");
    expect(body.equals(photo)).toBe(true);
    expect([type, headers.get("cache-control")]).toEqual(["image/jpeg", "private, max-age=7"]);
    const head = await proxy.get("/media/large.jpg", {}, { method: "HEAD" });
    expect([head.status, head.headers.get("content-length")]).toEqual([200, String(large.length)]);
  });

  test("renders", async () => {
    const image = await picture(get("photo.jpg?size=90&format=webp"));
    expect([image.format, image.size]).toEqual(["webp", [90, 60]]);
    expectQuadrants(image);
  });

  test.each(["photo.jpg", "large.jpg", "photo.jpg?size=50"])("answers If-None-Match for %s", async (name) => {
    const etag = (await get(name)).headers.get("etag");
    expect((await get(name, { "If-None-Match": etag })).status).toBe(304);
  });

  test.each([
    ["photo.jpg", photo],
    ["large.jpg", large],
  ])("answers ranges of %s", async (name, bytes) => {
    const size = bytes.length;
    for (const [range, first, end] of [
      ["100-299", 100, 300],
      ["-50", size - 50, size],
      ["700-", 700, size],
    ]) {
      // A large original that is not kept is cut by its origin, and s3rver reads `-50` as `0-50`.
      if (range === "-50" && bytes === large && kind === bucket && !cached) continue;
      const { status, headers, body } = await get(name, { Range: `bytes=${range}` });
      expect([status, headers.get("content-range")]).toEqual([206, `bytes ${first}-${end - 1}/${size}`]);
      expect(body.equals(bytes.subarray(first, end))).toBe(true);
    }
    expect((await get(name, { Range: `bytes=${size + 1}-` })).status).toBe(416);
    const outdated = await get(name, { Range: "bytes=0-9", "If-Range": '"another"' });
    expect([outdated.status, outdated.body.length]).toEqual([200, size]);
  });

  test("follows an image as it is added, replaced and removed", async () => {
    await put("changing.png", red);
    expectColour((await picture(get("changing.png?size=8"))).at(0, 0), RED);
    await put("changing.png", blue);
    await expect.poll(async () => (await picture(get("changing.png?size=8"))).at(0, 0).slice(0, 3)).toEqual(BLUE);
    await store.remove("live/changing.png");
    await expect.poll(async () => (await get("changing.png?size=8")).status).toBe(404);
  });

  test("names what is missing, and what is no image", async () => {
    await put("page.jpg", Buffer.from("<html>top secret</html>"));
    for (const query of ["", "?size=10"]) {
      expect(await get(`missing.jpg${query}`)).toMatchObject({ status: 404, error: "not_found" });
      expect(await get(`page.jpg${query}`)).toMatchObject({ status: 415, error: "not_an_image" });
    }
  });

  test("finds names as people give them", async () => {
    for (const name of NAMES) await put(name, marked(name));
    for (const name of NAMES) {
      const { status, body } = await get(escaped(name));
      expect([status, body.subarray(photo.length).toString()]).toEqual([200, name]);
    }
    // As typed into an address bar: a plus is a plus, and a lone percent sign is itself.
    for (const name of ["a+b.jpg", "100%.jpg"]) expect((await get(name)).body.equals(marked(name))).toBe(true);
    expect((await picture(get(`${escaped("no #1.jpg")}?size=30`))).width).toBe(30);
  });

  test("finds a name in either Unicode normal form", async () => {
    const stored = ["é/й-mac.jpg".normalize("NFD"), "é/й-web.jpg", `é/${"й-mixed.jpg".normalize("NFD")}`];
    for (const name of stored) {
      await put(name, marked(name));
      for (const form of ["NFC", "NFD"]) {
        expect((await get(escaped(name.normalize(form)))).body.equals(marked(name)), `${name} ${form}`).toBe(true);
      }
    }
  });

  test("reaches no dotfile and nothing beside the source", async () => {
    await Promise.all([put(".hidden.jpg", photo), put("a/.git/b.jpg", photo), store.put("beside.jpg", photo)]);
    const targets = [
      ".hidden.jpg",
      "%2ehidden.jpg",
      "a/.git/b.jpg",
      "a%5C.git%5Cb.jpg",
      "../beside.jpg",
      "%2e%2e/beside.jpg",
      "..%2fbeside.jpg",
      "%252e%252e%252fbeside.jpg",
      "..%5cbeside.jpg",
      "a%5c..%5c..%5cbeside.jpg",
      "..;/beside.jpg",
      "%c0%ae%c0%ae/beside.jpg",
      "photo.jpg%00.png",
    ];
    for (const target of targets) expect((await rawRequest(proxy.url, `/media/${target}`)).status, target).toBe(404);
  });

  test("serves only what the globs allow", async () => {
    const allowed = ["top.jpg", "public/a.jpg", "public/deep/B.JPG"];
    const refused = ["private/a.jpg", "public/a.gif", "PUBLIC/a.jpg", "publicity/a.jpg", "private/public/a.jpg"];
    for (const name of [...allowed, ...refused]) await put(name, photo);
    for (const name of allowed) expect((await proxy.get(`/some/${name}`)).status, name).toBe(200);
    for (const name of [...refused, "private%2Fa.jpg", "private%5Ca.jpg"]) {
      expect(await proxy.get(`/some/${name}`), name).toMatchObject({ status: 403, error: "source_not_allowed" });
    }
  });

  test("gives 404 or 415 for any name that it lacks", async () => {
    const pieces = fc.constantFrom(..."aЯ/\\%+?#:*~ \t\n'\"<&=", "%2f", "é".normalize("NFD"), "s3://", "https://");
    await fc.assert(
      fc.asyncProperty(fc.string({ unit: pieces, maxLength: 12 }), async (name) => {
        expect([404, 415]).toContain((await get(`absent${encodeURIComponent(name)}.jpg`)).status);
      }),
      { numRuns: 25 },
    );
    for (const depth of [4, 12]) {
      expect((await get(`${`${encodeURIComponent("я".repeat(50))}/`.repeat(depth)}a.jpg`)).status).toBe(404);
    }
  });
});

import { utimesSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { configFile, tempFolder } from "../support/files.ts";
import { freePort, startOrigin } from "../support/origin.ts";
import { BLUE, expectColour, GREEN, picture, RED, solid, WHITE, YELLOW } from "../support/pictures.ts";
import { startProxy } from "../support/proxy.ts";

const png = (colour) => solid(colour).png({ compressionLevel: 0 }).toBuffer();
const [red, green, blue, yellow, white] = await Promise.all([RED, GREEN, BLUE, YELLOW, WHITE].map(png));

/** Files of one size and time, so that only their source tells them apart. */
function folderOf(bytes, names = ["a.png"]) {
  const folder = tempFolder(Object.fromEntries(names.map((name) => [name, bytes])));
  for (const name of names) utimesSync(join(folder, name), 1e9, 1e9);
  return folder;
}

function proxyWith(sources, settings = {}) {
  const tables = sources.map(
    (source) =>
      `[[sources]]\n${Object.entries(source)
        .map(([key, value]) => `${key} = ${JSON.stringify(value)}\n`)
        .join("")}`,
  );
  return startProxy({ CONFIG: configFile(tables.join("")), ...settings });
}

async function expectPicture(response, colour) {
  expectColour((await picture(response)).at(0.5, 0.5), colour);
}

describe("choosing a source", () => {
  test("goes by host, then by the longest prefix, then to the root; no two share a cache entry", async () => {
    const proxy = await proxyWith(
      [
        { prefix: "/media/", url: folderOf(red) },
        { prefix: "media/old", url: folderOf(green) },
        { host: "Img.Example.com", url: folderOf(blue, ["a.png", "media/old/a.png"]) },
        { host: "img.example.com", prefix: "shop", url: folderOf(yellow) },
      ],
      { ROOT_PATH: folderOf(white, ["a.png", "mediaeval/a.png", "media/b.png"]), ENABLE_CACHE: true, STRIP_PATH: "i" },
    );
    const cases = [
      ["other.example.com", "/a.png", WHITE],
      ["other.example.com", "/mediaeval/a.png", WHITE],
      ["other.example.com", "/media/a.png", RED],
      ["other.example.com", "/i/media//a.png", RED],
      ["other.example.com", "/media/old/a.png", GREEN],
      ["img.example.com", "/a.png", BLUE],
      ["IMG.example.com.:8443", "/a.png", BLUE],
      ["img.example.com", "/media/old/a.png", BLUE],
      ["img.example.com", "/shop/a.png", YELLOW],
      ["img.example.com.evil.test", "/a.png", WHITE],
    ];
    for (const query of ["", "", "?size=8", "?size=8", "?size=8"]) {
      for (const [host, path, colour] of cases) await expectPicture(proxy.get(path + query, { Host: host }), colour);
    }
    expect((await proxy.get("/media/b.png")).status).toBe(404);
    expect((await proxy.get("/shop/a.png")).status).toBe(404);
    await expectPicture(proxy.get("/a.png", { "X-Forwarded-Host": "img.example.com" }), WHITE);
  });

  test("matches a prefix in either Unicode normal form", async () => {
    const proxy = await proxyWith([{ prefix: "café".normalize("NFD"), url: folderOf(red) }]);
    for (const form of ["NFC", "NFD"]) await expectPicture(proxy.get(encodeURI("/café/a.png".normalize(form))), RED);
  });

  test("keeps apart two sources with one URL and different headers, across a restart too", async () => {
    const origin = startOrigin({
      "a.png": ({ headers }) =>
        new Response(headers.get("x-tenant") === "red" ? red : blue, { headers: { ETag: '"1"' } }),
    });
    const source = (host, tenant) =>
      `[[sources]]\nhost = "${host}"\nurl = "${origin.url}"\nheaders = { X-Tenant = "${tenant}" }\n`;
    const cache = { ENABLE_CACHE: true, ENABLE_DISK_CACHE: true, CACHE_DISK_PATH: tempFolder() };
    for (const tenants of [
      ["red", "blue"],
      ["blue", "red"],
    ]) {
      const proxy = await startProxy({
        ...cache,
        CONFIG: configFile(source("h0", tenants[0]) + source("h1", tenants[1])),
      });
      for (const [index, tenant] of tenants.entries()) {
        await expectPicture(proxy.get("/a.png?size=8", { Host: `h${index}` }), tenant === "red" ? RED : BLUE);
      }
      await proxy.stop();
    }
  });
});

describe("a list", () => {
  test("gives the first copy, and moves on only when a place says that it has none", async () => {
    const status = (code) => () => new Response("no", { status: code });
    const first = startOrigin({
      "both.png": red,
      "403.png": status(403),
      "410.png": status(410),
      "500.png": status(500),
    });
    const second = startOrigin(Object.fromEntries(["both", "404", "403", "410", "500"].map((n) => [`${n}.png`, blue])));
    const proxy = await proxyWith([
      { prefix: "list", url: [first.url, second.url] },
      { prefix: "down", url: [`http://127.0.0.1:${freePort()}`, folderOf(green)] },
    ]);
    await expectPicture(proxy.get("/list/both.png"), RED);
    for (const name of ["404", "403", "410"]) await expectPicture(proxy.get(`/list/${name}.png`), BLUE);
    expect(await proxy.get("/list/500.png")).toMatchObject({ status: 502, error: "origin_failed" });
    expect(await proxy.get("/down/a.png")).toMatchObject({ status: 502, error: "origin_failed" });
    expect(second.requests.map(({ path }) => path)).toEqual(["404.png", "403.png", "410.png"]);
  });

  test("does not offer one origin's ETag to another", async () => {
    const withTag = (bytes) => (request) =>
      request.headers.has("if-none-match")
        ? new Response(null, { status: 304 })
        : new Response(bytes, { headers: { ETag: '"same"' } });
    const [first, second] = [startOrigin(), startOrigin({ "a.png": withTag(blue) })];
    const proxy = await proxyWith([{ url: [first.url, second.url], ttl: 0 }], { ENABLE_CACHE: true });
    await expectPicture(proxy.get("/a.png"), BLUE);
    first.files["a.png"] = withTag(red);
    await expect.poll(async () => (await proxy.get("/a.png")).body.equals(red)).toBe(true);
  });
});

describe("an HTTP source", () => {
  test("has a time to live and a size limit of its own", async () => {
    const origin = startOrigin({ "kept/a.png": red, "fresh/a.png": red, "small/a.png": red });
    const proxy = await proxyWith(
      [
        { prefix: "kept", url: `${origin.url}/kept`, ttl: "1h" },
        { prefix: "fresh", url: `${origin.url}/fresh` },
        { prefix: "small", url: `${origin.url}/small`, max_size: "1KB" },
      ],
      { ENABLE_CACHE: true, SOURCE_TTL: 0, STALE_IF_ERROR: 0 },
    );
    for (const size of [8, 9, 10]) for (const name of ["kept", "fresh"]) await proxy.get(`/${name}/a.png?size=${size}`);
    const asked = (name) => origin.requests.filter(({ path }) => path === `${name}/a.png`).length;
    expect([asked("kept"), asked("fresh")]).toEqual([1, 3]);
    for (const query of ["", "?size=8"])
      expect((await proxy.get(`/small/a.png${query}`)).error).toBe("origin_too_large");
  });

  test.each([
    ["", "/a%20b/c%2Bd%3F%23%25.png"],
    ["/img", "/img/a%20b/c%2Bd%3F%23%25.png"],
    ["/img/", "/img/a%20b/c%2Bd%3F%23%25.png"],
    ["/thumb_", "/thumb_a%20b/c%2Bd%3F%23%25.png"],
    ["/get?file=", "/get?file=a%20b/c%2Bd%3F%23%25.png"],
    ["/img?token=1", "/img/a%20b/c%2Bd%3F%23%25.png?token=1"],
    ["/img/?sig=YWJj%2F0==", "/img/a%20b/c%2Bd%3F%23%25.png?sig=YWJj%2F0=="],
    ["/img?sv=1&sig=YWJjZDA=", "/img/a%20b/c%2Bd%3F%23%25.png?sv=1&sig=YWJjZDA="],
    ["/get?key=1&file=img/", "/get?key=1&file=img/a%20b/c%2Bd%3F%23%25.png"],
  ])("with the fallback URL ending in '%s', asks for %s", async (ending, target) => {
    const origin = startOrigin();
    const proxy = await startProxy({ FALLBACK_IMAGE_URL: origin.url + ending });
    await proxy.get("/a%20b/c+d%3F%23%25.png?size=8&other=1", { Cookie: "a=1", Authorization: "Bearer visitor" });
    expect(origin.requests.map((request) => request.target)).toEqual([target]);
    expect(["cookie", "authorization"].filter((name) => origin.requests[0].headers.has(name))).toEqual([]);
  });
});

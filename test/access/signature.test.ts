import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { beforeAll, describe, expect, test } from "vitest";
import { isSigned, signUrl } from "../../src/urls/signature.ts";
import { imagePath, queryPairs, splitTarget } from "../../src/urls/text.ts";
import { tempFolder } from "../support/files.ts";
import { describeWith, PROJECT } from "../support/needs.ts";
import { startOrigin } from "../support/origin.ts";
import { picture, quadrants } from "../support/pictures.ts";
import { rawRequest, runCommand, startProxy } from "../support/proxy.ts";

const photo = await quadrants().jpeg().toBuffer();
const now = () => Math.floor(Date.now() / 1000);
const signatureIn = (url) => new URL(url, "http://localhost").searchParams.get("sig");

/** URLs that people have published hold these. They may never change. */
const VECTORS = [
  ["/a.jpg?size=80", "ortsJvsoqUKHnujKFNxl-K9YqQTGqeeNRh3bvb-96qc"],
  ["/a.jpg", "JJ291zfqgREd-ZUPoiXN91ehwnKrKfw3Now7XYaFLrw"],
  [
    "/%C3%A9t%C3%A9/a+b%20(1).jpg?w=80&title=it%27s+50%25*&flip&exp=2000000000&w2=~",
    "58by8MlLNuyf9tbYf-F-MFyFI8QL2qFxX0cea7MI1UQ",
  ],
  ["/?src=https%3A%2F%2Fexample.com%2Fa.jpg%3Fv%3D1&w=80", "G9unLzJTPd6oVfCtJPex9OnYI212dUEhPsy0uFuCTkU"],
];

describe("the scheme", () => {
  test.each(VECTORS)("signs %s as it always has", (url, signature) => {
    expect(signatureIn(signUrl(url, "secret"))).toBe(signature);
  });

  test("verifies whatever it signed, after a browser has parsed the URL", () => {
    const text = fc.string({ unit: fc.constantFrom(..."az/ %+&=;#'\\é写🌅", "%e9", "%2F"), maxLength: 8 });
    fc.assert(
      fc.property(text, fc.array(fc.tuple(text, text), { maxLength: 4 }), (name, pairs) => {
        const url = new URL(signUrl(`http://localhost/a${name}?${new URLSearchParams(pairs)}`, "key"));
        const upperEscapes = (url.pathname + url.search).replace(/%[\da-f]{2}/g, (code) => code.toUpperCase());
        const { path, query } = splitTarget(upperEscapes);
        expect(isSigned(imagePath(path, ""), queryPairs(query).reverse(), ["key"])).toBe(true);
      }),
    );
  });

  test("tells apart URLs whose parts could run together", () => {
    const urls = [
      "/a?b=c&d=e",
      "/a?b=c%26d%3De",
      "/a?b%3Dc%26d=e",
      "/a%0Ab%3Dc%26d%3De",
      "/a%3Fb=c&d=e",
      "/a?b=c&d=e&d=e",
    ];
    expect(new Set(urls.map((url) => signatureIn(signUrl(url, "key")))).size).toBe(urls.length);
  });
});

describeWith(["python3"], "the Python in docs/security.md", () => {
  test("gives the same signatures, and the page's example is one of them", () => {
    const page = readFileSync(join(PROJECT, "docs/security.md"), "utf8");
    const driver = `
import sys, urllib.parse as parse
for url in map(parse.urlsplit, sys.argv[1:]):
    print(signature(parse.unquote(url.path), parse.parse_qsl(url.query, keep_blank_values=True), "secret"))`;
    const program = /```python\n(.*?)```/s.exec(page)[1] + driver;
    const output = execFileSync("python3", ["-c", program, ...VECTORS.map(([url]) => url)], { encoding: "utf8" });
    expect(output.trim().split("\n")).toEqual(VECTORS.map(([, signature]) => signature));
    expect(page).toContain(VECTORS[0][1]);
  });
});

describe("a server that requires signatures", () => {
  const settings = { SIGNING_KEYS: "new, old", REQUIRE_SIGNATURE: true, STRIP_PATH: "static/image" };
  const sign = (url, options) => signUrl(url, "new", { stripPath: "static/image", ...options });
  let proxy;
  let origin;
  beforeAll(async () => {
    origin = startOrigin({ "remote.jpg": photo });
    proxy = await startProxy({
      ...settings,
      ROOT_PATH: tempFolder({ "a.jpg": photo, "b.jpg": photo, "é ~(1).jpg": photo }),
      FALLBACK_IMAGE_URL: origin.url,
      ENABLE_CACHE: true,
      CACHE_CONTROL_HEADER: "public, max-age=31536000, s-maxage=60, immutable, stale-while-revalidate=600",
    });
  });

  test("takes any of its keys, and keeps one cache entry for all", async () => {
    expect(await proxy.get(signUrl("/a.jpg?size=31", "new"))).toMatchObject({ status: 200, cache: "MISS" });
    expect(await proxy.get(signUrl("/a.jpg?size=31", "old"))).toMatchObject({ status: 200, cache: "HIT" });
    expect((await proxy.get(sign("/a.jpg?size=31", { expires: now() + 900 }))).cache).toBe("HIT");
    for (const key of ["retired", "", "new, old"]) {
      expect((await proxy.get(signUrl("/a.jpg?size=31", key))).error).toBe("bad_signature");
    }
  });

  test("lets a signature survive what CDNs and Traefik do", async () => {
    const sig = signatureIn(sign("/static/image/é ~(1).jpg?w=40&fp=0.5,0.5&v=a b;c&flip"));
    for (const target of [
      `/static/image/%C3%A9%20~(1).jpg?w=40&fp=0.5,0.5&v=a%20b%3Bc&flip&sig=${sig}`,
      `/%C3%A9%20~(1).jpg?flip=&fp=0.5%2C0.5&sig=${sig}&v=a+b%3bc&w=40`,
      `/static//image/%c3%a9%20%7E%281%29.jpg?%77=%34%30&fp=0.5,0.5&&v=a%20b%3Bc&flip&sig=${sig}&`,
    ]) {
      expect((await rawRequest(proxy.url, target)).status, target).toBe(200);
    }
  });

  test("refuses any other URL, though its answer is cached or the client holds it", async () => {
    const exp = now() + 900;
    const url = sign("/a.jpg?size=80&blur=5", { expires: exp });
    const sig = signatureIn(url);
    const etag = (await proxy.get(url)).headers.get("etag");
    for (const other of ["/a.jpg", "/a.jpg", "/a.jpg?size=80"]) await proxy.get(sign(other));
    for (const forged of [
      "/a.jpg",
      "/a.jpg?size=80",
      "/a.jpg?metadata",
      "/missing.jpg",
      `/a.jpg?sig=${sig}`,
      url.replace("/a.jpg", "/b.jpg"),
      url.replace("size=80", "size=81"),
      url.replace("size=80", "size=080"),
      url.replace("&blur=5", ""),
      url.replace("blur=5", "b=5"),
      url.replace("&blur=5", "%26blur%3D5"),
      url.replace(`&exp=${exp}`, ""),
      url.replace(`exp=${exp}`, `exp=${exp + 1}`),
      url.replace(sig, ""),
      url.replace(sig, sig.slice(0, -1)),
      url.replace(sig, sig.toLowerCase()),
      ...["size=80", "size=900", "dpr=3", "v=1", "unknown", `exp=${exp + 1}`, `sig=${sig}`].map(
        (more) => `${url}&${more}`,
      ),
    ]) {
      for (const [method, headers] of [
        ["GET", {}],
        ["HEAD", {}],
        ["GET", { "If-None-Match": etag }],
      ]) {
        expect(await proxy.get(forged, headers, { method }), forged).toMatchObject({
          status: 403,
          error: "bad_signature",
        });
      }
    }
  });

  test("asks no origin for a URL that it refuses", async () => {
    origin.requests.length = 0;
    for (const url of ["/remote.jpg", "/remote.jpg?sig=x", sign("/remote.jpg", { expires: 1 })]) {
      expect((await proxy.get(url)).status).toBe(403);
    }
    expect(origin.requests).toEqual([]);
    expect((await proxy.get(sign("/remote.jpg"))).status).toBe(200);
  });

  test("lets nothing be cached past exp", async () => {
    const url = sign("/a.jpg?size=33", { expires: now() + 600 });
    const first = await proxy.get(url);
    const held = await proxy.get(url, { "If-None-Match": first.headers.get("etag") });
    expect(held.status).toBe(304);
    for (const { headers } of [first, held, await proxy.get(url)]) {
      const [, age] = /^public, max-age=(\d+), s-maxage=60, must-revalidate$/.exec(headers.get("cache-control"));
      expect(Number(age)).toBeLessThanOrEqual(600);
      expect(Number(age)).toBeGreaterThan(500);
    }
  });

  test("stops serving a URL that it has served, once it expires", async () => {
    let url;
    await expect
      .poll(async () => {
        url = sign("/a.jpg?size=31", { expires: now() + 2 });
        return (await proxy.get(url)).status;
      })
      .toBe(200);
    await expect.poll(async () => (await proxy.get(url)).error).toBe("expired");
    expect((await proxy.get(sign("/a.jpg?exp=0"))).error).toBe("expired");
  });

  test("lets Sec-CH-DPR make only a few sizes of a signed URL, and none where dpr is signed", async () => {
    const widthsOf = (url) =>
      Promise.all(
        ["1", "1.1", "1.2", "2", "2.6", "3.5", "10"].map(
          async (dpr) => (await picture(proxy.get(sign(url), { "Sec-CH-DPR": dpr }))).width,
        ),
      );
    expect(new Set(await widthsOf("/a.jpg?size=50&dpr=1"))).toEqual(new Set([50]));
    expect(await widthsOf("/a.jpg?size=50")).toEqual([50, 100, 100, 100, 150, 150, 150]);
  });

  describe("image-proxy sign", () => {
    test.each(["/a.jpg?size=80", "a.jpg?size=80&sig=old", "/static/image/é ~(1).jpg?size=80"])(
      "prints %s signed with the first key, and nothing else",
      async (url) => {
        const { status, stdout, stderr } = await runCommand(["sign", url], settings);
        expect([status, stdout, stderr]).toEqual([0, `${sign(url)}\n`, ""]);
        expect((await picture(proxy.get(stdout.trim()))).width).toBe(80);
      },
    );

    test("takes a whole URL and a lifetime", async () => {
      const before = now();
      const { stdout } = await runCommand(["sign", `${proxy.url}/a.jpg?exp=1`, "--expires", "1h"], settings);
      const exp = Number(new URL(stdout).searchParams.get("exp"));
      expect(exp).toBeGreaterThanOrEqual(before + 3600);
      expect(exp).toBeLessThanOrEqual(now() + 3601);
      expect((await fetch(stdout.trim())).status).toBe(200);
    });

    test.each([
      [[], settings, "sign takes one URL"],
      [["/a.jpg"], {}, "sign needs IMAGE_PROXY_SIGNING_KEYS"],
      [["/a.jpg?w=wide"], settings, 'Bad value "wide" for w'],
      [["/a.jpg?size=big"], settings, 'size="big"'],
      [["/a.jpg", "--expires", "soon"], settings, "--expires: expected"],
    ])("refuses %j", async (args, given, message) => {
      const result = await runCommand(["sign", ...args], given);
      expect(result).toEqual({ status: 1, stdout: "", stderr: expect.stringContaining(message) });
    });
  });
});

test("with keys but no requirement, a signature is checked where there is one", async () => {
  const root = tempFolder({ "a.jpg": photo });
  const proxy = await startProxy({ ROOT_PATH: root, SIGNING_KEYS: "key", CACHE_CONTROL_HEADER: "" });
  expect((await proxy.get("/a.jpg?size=8")).status).toBe(200);
  expect((await proxy.get("/a.jpg?size=8&sig=x")).error).toBe("bad_signature");
  const { headers } = await proxy.get(signUrl("/a.jpg", "key", { expires: now() + 600 }));
  expect(headers.get("cache-control")).toMatch(/^max-age=(5\d\d|600), must-revalidate$/);
});

import { join } from "node:path";
import { beforeEach, describe, expect, test } from "vitest";
import { OriginPattern } from "../../src/access/origin-pattern.ts";
import { signUrl } from "../../src/urls/signature.ts";
import { tempFolder } from "../support/files.ts";
import { startOrigin } from "../support/origin.ts";
import { picture, quadrants } from "../support/pictures.ts";
import { startProxy } from "../support/proxy.ts";

const photo = await quadrants().jpeg().toBuffer();
const src = (url) => `/?size=30&src=${encodeURIComponent(url)}`;
const signed = (url) => signUrl(src(url), "key");
const refused = { status: 403, error: "source_not_allowed" };

describe("a pattern, with no request sent", () => {
  test.each([
    [
      "https://*.example.com/img/*",
      ["https://a.example.com/img/x.jpg", "https://A.b.EXAMPLE.com:443/img/y/z?q=1"],
      [
        "https://example.com/img/x",
        "https://badexample.com/img/x",
        "https://a.example.com.evil.test/img/x",
        "https://evil.test/a.example.com/img/x",
        "https://evil.test?.example.com/img/x",
        "https://evil.test#.example.com/img/x",
        "https://evil.test\\.example.com/img/x",
        "https://a.example.com@evil.test/img/x",
        "http://a.example.com/img/x",
        "https://a.example.com:8443/img/x",
        "https://a.example.com/imgs/x",
        "https://a.example.com/IMG/x",
        "https://a.example.com/x?/img/",
        ...["../x", "%2e%2e/x", "..%2fx", "..%5cx", "%252e%252e/x", "..;/x"].map(
          (up) => `https://a.example.com/img/${up}`,
        ),
      ],
    ],
    ["https://example.com", ["https://example.com/any/thing"], ["https://a.example.com/", "https://example.com.test/"]],
    ["https://example.com/a/", ["https://example.com/a/b"], ["https://example.com/ab"]],
    ["https://example.com/a.jpg", ["https://example.com/a.jpg"], ["https://example.com/a.jpg2"]],
    [
      "https://x.test/*/s/*.jpg",
      ["https://x.test/a/b/s/c.jpg"],
      ["https://x.test/s/c.jpg", "https://x.test/a/s/c?.jpg"],
    ],
    ["http://example.com:*", ["http://example.com/", "http://example.com:81/"], ["https://example.com/"]],
    ["https://*", ["https://any.test/a"], ["http://any.test/a", "https://any.test:22/a"]],
    ["https://bücher.test/é/*", ["https://xn--bcher-kva.test/%C3%A9/a"], ["https://bucher.test/é/a"]],
  ])("%s", (text, matches, others) => {
    const pattern = OriginPattern.parse(text);
    expect([...matches, ...others].filter((url) => pattern.matches(new URL(url)))).toEqual(matches);
  });

  test.each(["*", "example.com", "ftp://example.com", "https://*example.com", "https://a.*.com", "https://u@a.com"])(
    "%s is no pattern",
    (text) => expect(OriginPattern.parse(text)).toBeUndefined(),
  );
});

describe("src=", () => {
  let origin;
  beforeEach(() => {
    origin = startOrigin({
      "img/a.jpg": photo,
      "private/a.jpg": photo,
      "img/near.jpg": () => Response.redirect("/img/a.jpg"),
      "img/out.jpg": () => Response.redirect("/private/a.jpg"),
    });
  });

  test("is closed by default, and no signature opens a server without keys", async () => {
    const proxy = await startProxy({ ALLOW_PRIVATE_ORIGINS: true });
    const url = `${origin.url}/img/a.jpg`;
    for (const path of [src(url), signed(url), signUrl(src(url), "")])
      expect(await proxy.get(path)).toMatchObject(refused);
    expect((await proxy.get(`/${url}`)).status).toBe(404);
    expect(origin.requests).toEqual([]);
  });

  test("opens with a match or a signature, and only a signature follows a redirect out of the list", async () => {
    const proxy = await startProxy({
      ALLOWED_ORIGINS: `${origin.url}/img/*`,
      SIGNING_KEYS: "key",
      ALLOW_PRIVATE_ORIGINS: true,
      ENABLE_CACHE: true,
    });
    for (const name of ["img/a.jpg", "img/near.jpg"]) {
      expect((await picture(proxy.get(src(`${origin.url}/${name}`)))).size).toEqual([30, 20]);
    }
    for (const name of ["private/a.jpg", "img/out.jpg", "img/../private/a.jpg"]) {
      // Signed first, so that the cache holds what must be refused.
      expect((await proxy.get(signed(`${origin.url}/${name}`))).status).toBe(200);
      origin.requests.length = 0;
      expect(await proxy.get(src(`${origin.url}/${name}`))).toMatchObject(refused);
      expect(origin.requests.filter(({ path }) => path.startsWith("private"))).toEqual([]);
    }
    const twice = `${src(`${origin.url}/img/a.jpg`)}&src=${origin.url}/private/a.jpg`;
    expect((await proxy.get(twice)).status).toBe(400);
  });

  test("takes only http and https, with no password, even when signed", async () => {
    const root = tempFolder({ "a.jpg": photo });
    const env = { S3_ENDPOINT: origin.url, S3_ACCESS_KEY_ID: "dummy", S3_SECRET_ACCESS_KEY: "dummy" };
    const proxy = await startProxy({ ROOT_PATH: root, SIGNING_KEYS: "key", ALLOW_PRIVATE_ORIGINS: true }, { env });
    const { host } = new URL(origin.url);
    const urls = [
      `file://${join(root, "a.jpg")}`,
      "s3://img/a.jpg",
      "data:image/png;base64,AA==",
      "a.jpg",
      "",
      `//${host}/`,
    ];
    for (const url of [...urls, `http://user:pass@${host}/img/a.jpg`]) {
      expect(await proxy.get(signed(url)), url).toMatchObject(refused);
    }
    expect(origin.requests).toEqual([]);
  });

  test("refuses loopback in any spelling, signed or listed, and from the cache of a laxer run", async () => {
    const settings = {
      ALLOWED_ORIGINS: "http://*:*",
      SIGNING_KEYS: "key",
      ENABLE_CACHE: true,
      ENABLE_DISK_CACHE: true,
      CACHE_DISK_PATH: tempFolder(),
    };
    const lax = await startProxy({ ...settings, ALLOW_PRIVATE_ORIGINS: true });
    expect((await lax.get(src(`${origin.url}/img/a.jpg`))).status).toBe(200);
    await lax.stop();

    origin.requests.length = 0;
    const proxy = await startProxy(settings);
    for (const host of ["127.0.0.1", "localhost", "127.1", "2130706433", "[::ffff:127.0.0.1]"]) {
      const url = `${origin.url.replace("127.0.0.1", host)}/img/a.jpg`;
      for (const path of [src(url), signed(url), `/?src=${url}`])
        expect(await proxy.get(path), path).toMatchObject(refused);
    }
    expect(origin.requests).toEqual([]);
  });
});

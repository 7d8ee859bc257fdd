import { beforeAll, expect, test } from "vitest";
import { createSignedClient, signUrl } from "../../src/client/sign.ts";
import { configFile, tempFolder } from "../support/files.ts";
import { picture, quadrants } from "../support/pictures.ts";
import { request, startProxy } from "../support/proxy.ts";

const key = "the second key";
const NAME = "été/50% off+(1).png";
let proxy;

beforeAll(async () => {
  const ROOT_PATH = tempFolder({ [NAME]: await quadrants().png().toBuffer() });
  proxy = await startProxy({
    ROOT_PATH,
    CONFIG: configFile(`[[sources]]\nprefix = "media"\nurl = "${ROOT_PATH}"`),
    STRIP_PATH: "static/image",
    SIGNING_KEYS: `first,${key}`,
    REQUIRE_SIGNATURE: true,
  });
});

test.each([
  ["", undefined],
  ["/static/image/", undefined],
  ["/static/image/media", "/static/image/"],
  ["/media", ""],
])("every entry of a srcset under %j is accepted", async (path, stripPath) => {
  const images = createSignedClient({ baseUrl: proxy.url + path, key, stripPath });
  const urls = images.srcset(NAME, { widths: [60, 120] }).split(/ \d+w,? ?/, 2);
  expect((await picture(request(urls[0]))).size).toEqual([60, 40]);
  expect((await picture(request(urls[1]))).size).toEqual([120, 80]);
  expect((await request(urls[0].replace("width=60", "width=61"))).error).toBe("bad_signature");
});

test("exp ends a URL's life", async () => {
  const images = createSignedClient({ baseUrl: proxy.url, key });
  const now = Math.floor(Date.now() / 1000);
  expect((await request(images.url(NAME, { exp: now + 3600 }))).status).toBe(200);
  expect((await request(images.url(NAME, { exp: now - 1 }))).error).toBe("expired");
});

test("signUrl signs a URL from anywhere, whatever its host", async () => {
  const signed = signUrl(`//cdn.example.com/static/image/${encodeURI(NAME)}?w=30`, { key, stripPath: "static/image" });
  expect((await picture(proxy.get(signed.replace("//cdn.example.com", "")))).size).toEqual([30, 20]);
});

test("a missing key is an error at once", () => {
  expect(() => createSignedClient({ baseUrl: "/", key: undefined })).toThrow(/needs a key/);
  expect(() => signUrl("/a.jpg", { key: "" })).toThrow(/needs a key/);
});

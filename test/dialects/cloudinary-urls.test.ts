// Cloudinary's URLs around their steps: forms, ids, signatures and access.
import { v2 as cloudinary } from "cloudinary";
import { transformUrl } from "unpic";
import { describe, expect, test } from "vitest";
import { buildDialect } from "../../src/assembly/dialects.ts";
import { loadConfig } from "../../src/config/config.ts";
import { configFile, writeFiles } from "../support/files.ts";
import { startOrigin } from "../support/origin.ts";
import { BLUE, expectColour, expectQuadrants, picture, quadrants, RED, solid } from "../support/pictures.ts";
import { expectRefusal, FILES, ROOT, startSite } from "./site.ts";

const cat = await quadrants(1280, 853).jpeg().toBuffer();
const blue = await solid(BLUE).png().toBuffer();
writeFiles(ROOT, {
  "cat.jpg": cat,
  "a/cat.jpg": cat,
  "my_folder/a_b.jpg": cat,
  "e_negate/cat.png": blue,
  "w_90.png": blue,
  "v1.2 (old), b.png": blue,
  "a%20b.png": blue,
  bare: blue,
});
const origin = startOrigin({ ...FILES, "blue.png": blue });
const CONFIG = configFile('[presets]\nthumb = "w=96&h=96&fit=cover&f=webp"\nside = "r=90"');
const open = await startSite({ CONFIG, ALLOWED_ORIGINS: `${origin.url}/`, ALLOW_PRIVATE_ORIGINS: true });
const keyed = await startSite({
  DIALECTS: "cloudinary",
  CLOUDINARY_SECRET: "secret",
  REQUIRE_SIGNATURE: true,
  ALLOW_PRIVATE_ORIGINS: true,
});

const mounted = (url) => url.replace(/^https?:\/\/[^/]+/, "/_cloudinary");
const built = (id, options) => mounted(cloudinary.url(id, { cloud_name: "demo", ...options }));
const signed = (id, options) => built(id, { api_secret: "secret", sign_url: true, ...options });
const upload = (rest, proxy = open) => proxy.get(`/_cloudinary/demo/image/upload/${rest}`);
const W90 = { width: 90, crop: "scale" };

const FORMS = [
  {},
  { version: 123 },
  { force_version: false },
  { shorten: true },
  { use_root_path: true },
  { url_suffix: "a-fine-cat", format: "png" },
  { private_cdn: true },
  { private_cdn: true, shorten: true },
  { private_cdn: true, use_root_path: true },
  { private_cdn: true, url_suffix: "a-fine-cat" },
];

test.each(FORMS)("the client's form %j, plain and signed", async (form) => {
  for (const id of ["cat", "a/cat", "my_folder/a_b", "my pics/é +@2x"]) {
    for (const [proxy, url] of [
      [open, built(id, { ...W90, ...form })],
      [keyed, signed(id, { ...W90, ...form })],
    ]) {
      const image = await picture(proxy.get(url));
      expect([url, image.size]).toEqual([url, [90, 60]]);
      expectQuadrants(image, undefined, 24);
    }
  }
});

test("unpic's URLs", async () => {
  const url = "https://res.cloudinary.com/demo/image/upload/v17/a/cat.jpg";
  const get = (operations) => open.get(mounted(transformUrl({ url, ...operations })), { accept: "image/webp" });
  const image = await picture(get({ width: 200, height: 200, quality: 70 }));
  expect([image.size, image.format]).toEqual([[200, 200], "webp"]);
  expect((await picture(get({ width: 2000 }))).size).toEqual([1280, 853]);
});

describe("a public id", () => {
  test.each([
    ["w_90/cat", "jpeg"],
    ["w_90/cat.png", "png"],
    ["w_90/cat.JPEG", "jpeg"],
    ["w_90,f_webp/cat.png", "webp"],
    ["w_90/quad.jpg", "jpeg"],
    ["w_90/bare.webp", "webp"],
    ["w_90/v1.2%20(old)%2C%20b", "png"],
    ["w_90/shape.png", "png"],
  ])("%s is %s", async (rest, format) => {
    const image = await picture(upload(rest));
    expect([image.width, image.format]).toEqual([90, format]);
  });

  test("is a vector only if it is stored as one", async () => {
    expect((await upload("f_svg/shape")).headers.get("content-type")).toContain("svg");
    await expectRefusal(upload("cat.svg"), 404, "No such image");
  });

  test("may look like a step, if it is the last segment or follows a version", async () => {
    expectColour((await picture(upload("w_90.png"))).at(0.5, 0.5), BLUE);
    expectColour((await picture(upload("v1/e_negate/cat.png"))).at(0.25, 0.25), BLUE);
    expectColour(
      (await picture(upload("e_negate/cat.png"))).at(0.25, 0.25),
      RED.map((level) => 255 - level),
    );
    await expectRefusal(upload("my_folder/v1/a_b.jpg"), 400, "my_folder");
  });

  test("is found at the fallback origin under another extension", async () => {
    const site = await startSite({ FALLBACK_IMAGE_URL: `${origin.url}/` });
    expectColour((await picture(upload("w_9/blue.webp", site))).at(0.5, 0.5), BLUE);
  });

  test("is fetched again for a new version, and rendered again only if it changed", async () => {
    const site = await startSite({ FALLBACK_IMAGE_URL: `${origin.url}/`, ENABLE_CACHE: true });
    const version = (number) => upload(`w_9/v${number}/versioned.png`, site);
    origin.files["versioned.png"] = await solid(RED).png().toBuffer();
    expect([(await version(2)).cache, (await version(3)).cache]).toEqual(["MISS", "HIT"]);
    origin.files["versioned.png"] = await solid(BLUE).png().toBuffer();
    expectColour((await picture(version(3))).at(0.5, 0.5), RED);
    expectColour((await picture(version(4))).at(0.5, 0.5), BLUE);
  });
});

test("fetch takes a URL with its escaped query, also after slashes are merged", async () => {
  const remote = `${origin.url}/my%20pics/%C3%A9%20+@2x.png?v=7&w=1`;
  for (const [proxy, write] of [
    [open, built],
    [keyed, signed],
  ]) {
    const url = write(remote, { type: "fetch", format: "webp", ...W90 });
    for (const sent of [url, url.replace("://", ":/")]) {
      const image = await picture(proxy.get(sent));
      expect([image.size, image.format]).toEqual([[90, 60], "webp"]);
      expect(origin.requests.at(-1).target).toBe("/my%20pics/%C3%A9%20+@2x.png?v=7&w=1");
    }
  }
});

test("a fetched source or overlay needs a signature or a listed origin", async () => {
  const site = await startSite({ ALLOW_PRIVATE_ORIGINS: true });
  const overlay = { overlay: { url: `${origin.url}/blue.png` } };
  await expectRefusal(site.get(built(`${origin.url}/blue.png`, { type: "fetch" })), 403, "ALLOWED_ORIGINS");
  await expectRefusal(site.get(built("quad.png", overlay)), 403, "ALLOWED_ORIGINS");
  for (const response of [open.get(built("quad.png", overlay)), keyed.get(signed("quad.png", overlay))]) {
    expectColour((await picture(response)).at(0.48, 0.48), BLUE);
  }
});

describe("signatures", () => {
  test.each([
    ["s--8vPDI6Wt--/c_fill,h_250,w_250/cat.jpg", [250, 250]],
    ["s--8vPDI6Wt--//c_fill%2Ch_250%2cw_250/v9/%63at.jpg?_a=BAMA", [250, 250]],
    ["s--7t_w2BeekDZGozxQJo7yJZc2xH4xJZkT--/c_fill,h_250,w_250/v123/cat.jpg", [250, 250]],
    ["s--XoKT55fp--/c_limit,w_640/f_auto,q_auto/v1/a/cat", [640, 427]],
  ])("%s gives %j", async (rest, size) => expect((await picture(upload(rest, keyed))).size).toEqual(size));

  test("a known signature of a fetch verifies", () => {
    // It names a port that is not ours, so it is only parsed.
    const config = loadConfig({ IMAGE_PROXY_DIALECTS: "cloudinary", IMAGE_PROXY_CLOUDINARY_SECRET: "secret" });
    const path = "/_cloudinary/demo/image/fetch/s--ByOQdQcv--/c_scale,w_0.5/http://127.0.0.1/cat.jpg";
    expect(buildDialect(config).parse({ path, query: "" }, {})).toMatchObject({
      signed: true,
      source: { url: "http://127.0.0.1/cat.jpg" },
      spec: { share: { x: 0.5 } },
    });
  });

  test.each([{}, { long_url_signature: true }, { signature_algorithm: "sha256" }])("%j", async (scheme) => {
    const url = signed("a/cat.jpg", { ...W90, flags: "attachment:my cat", ...scheme });
    expect((await picture(keyed.get(url))).width).toBe(90);
    for (const altered of [
      url.replace("w_90", "w_91"),
      url.replace("/v1/", "/e_nonsense/v1/"),
      url.replace("a/cat", "cat"),
      url.replace(".jpg", ".png"),
      url.replace(/s--[\w-]+--\//, ""),
      url.replace(/s--./, "s--"),
      signed("a/cat.jpg", { ...W90, ...scheme, api_secret: "other" }),
    ]) {
      await expectRefusal(keyed.get(altered), 403, "signature");
    }
  });

  test("a second escape names another file, and so does not verify", async () => {
    await expectRefusal(keyed.get(signed("a b.png").replace("%20", "%2520")), 403, "signature");
  });

  test.each(["private", "authenticated"])("the type %s needs a verified one", async (type) => {
    for (const url of [
      signed("cat", { type, ...W90 }),
      signed("cat", { type, url_suffix: "cat", ...W90 }),
      signed("cat", { overlay: { public_id: "quad", type } }),
    ]) {
      expect((await keyed.get(url)).status).toBe(200);
      await expectRefusal(open.get(url), 403, type);
    }
  });

  test("with no secret, one proves nothing and is not in the way", async () => {
    expect((await picture(upload("s--AAAAAAAA--/w_90/cat"))).width).toBe(90);
  });
});

test("t_NAME is one of our presets, at its place among the steps", async () => {
  const thumb = await upload("t_thumb/cat.jpg");
  expect(thumb.headers.get("etag")).toBe((await open.get("/cat.jpg?preset=thumb")).headers.get("etag"));
  expect((await picture(upload("w_90/t_side/cat"))).size).toEqual([60, 90]);
  expect((await picture(upload("t_side/w_90/cat"))).size).toEqual([90, 135]);
  const doubled = await picture(upload("t_thumb/dpr_2/f_png/cat"));
  expect([doubled.size, doubled.format]).toEqual([[192, 192], "png"]);
  await expectRefusal(upload("t_other/cat"), 400, "other");
});

test("under PRESETS_ONLY a URL holds only presets", async () => {
  const site = await startSite({ DIALECTS: "cloudinary", PRESETS_ONLY: true, CONFIG });
  expect((await picture(upload("t_thumb.side/fl_attachment/v1/a/cat.jpg", site))).size).toEqual([96, 96]);
  for (const step of ["w_90", "f_auto", "l_quad", "dpr_2", "fl_attachment.progressive"]) {
    await expectRefusal(upload(`t_thumb/${step}/cat.jpg`, site), 400, "presets only");
  }
});

test.each([
  ["video/upload/dog.mp4", 415, "mp4"],
  ["video/upload/quad.png", 415, "mp4"],
  ["video/private/dog.mp4", 400, "video/private"],
  ["image/upload/so_2/quad.png", 400, "so_2"],
  ["raw/upload/notes.txt", 400, "raw/upload"],
  ["image/facebook/4.jpg", 400, "image/facebook"],
  ["image/fetch/w_90/cat.jpg", 400, "fetch"],
  ["image/upload", 400, "no source"],
  ["image/upload/cat.pdf", 415, "pdf"],
  ["image/upload/w_90/dog", 404, "No such image"],
  ["image/upload/.hidden", 404, "No such image"],
])("%s is %i", (rest, status, words) => expectRefusal(open.get(`/_cloudinary/demo/${rest}`), status, words));

test("at the root it takes its own forms, and leaves our folders alone", async () => {
  writeFiles(ROOT, { "images/t_shirts/cat.jpg": cat });
  const site = await startSite({ DIALECTS: "cloudinary=/" });
  for (const form of FORMS) {
    expect((await picture(site.get(built("a/cat", { ...W90, ...form }).replace("/_cloudinary", "")))).width).toBe(90);
  }
  for (const path of ["images/t_shirts/cat.jpg", "my_folder/a_b.jpg", "a/cat.jpg"]) {
    expect((await picture(site.get(`/${path}?w=30`))).width).toBe(30);
  }
});

import { generateImageUrl } from "@imgproxy/imgproxy-node";
import { describe, expect, test } from "vitest";
import { buildDialect } from "../../src/assembly/dialects.ts";
import { loadConfig } from "../../src/config/config.ts";
import { NativeDialect } from "../../src/urls/native.ts";
import { writeFiles } from "../support/files.ts";
import { picture } from "../support/pictures.ts";
import { expectRefusal, FILES, KEY_VARIABLES, KEYS, ROOT, startSite } from "./site.ts";

const WIDTH_90 = {
  imgproxy: "/insecure/w:90/plain/quad.png",
  cloudflare: "/w=90/quad.png",
  next: "?url=/quad.png&w=90&q=75",
  ipx: "/w_90/quad.png",
  libpixel: "/quad.png?width=90&mode=fit",
  laravel: "/w=90/quad.png",
};
const widthOf = async (response) => (await picture(response)).width;

test("off by default, with nothing in front of our own parser", async () => {
  expect(buildDialect(loadConfig({}))).toBeInstanceOf(NativeDialect);
  const proxy = await startSite({ DIALECTS: undefined }, { IMGPROXY_KEY: "meant for another server" });
  await expectRefusal(proxy.get(`/_ipx${WIDTH_90.ipx}`), 404, "No such image");
});

test("mounts match whole segments, with or without STRIP_PATH, the longest first", async () => {
  const DIALECTS = "Next, ipx=/img/, cloudflare=img/cf, imgproxy, libpixel, laravel=/static/image/php";
  const proxy = await startSite({ DIALECTS, STRIP_PATH: "static/image" }, KEY_VARIABLES);
  const signed = generateImageUrl({
    endpoint: "/_imgproxy",
    url: "local:///quad.png",
    options: { width: 90 },
    ...KEYS,
  });
  for (const prefix of ["", "/static/image", "//static//%69mage"]) {
    for (const path of [
      `/_next/image${WIDTH_90.next}`,
      `/img${WIDTH_90.ipx}`,
      `/img/cf${WIDTH_90.cloudflare}`,
      `/_libpixel${WIDTH_90.libpixel}`,
      signed,
      "/_next/image?url=/static/image/quad.png&w=90",
      "/quad.png?w=90",
    ]) {
      expect(await widthOf(proxy.get(prefix + path)), prefix + path).toBe(90);
    }
  }
  expect(await widthOf(proxy.get(`/static/image/php${WIDTH_90.laravel}`))).toBe(90);
  for (const path of [`/imgs${WIDTH_90.ipx}`, `/_ipx${WIDTH_90.ipx}`, `/_next/image/more${WIDTH_90.next}`]) {
    await expectRefusal(proxy.get(path), 404, "No such image");
  }
});

describe("at the root, beside our own URLs", () => {
  const folders = ["images", "a", "blur", "my_pics", "docs/plain", "plain", "2026/12:30", "product-img"];
  writeFiles(ROOT, Object.fromEntries(folders.map((folder) => [`${folder}/quad.png`, FILES["quad.png"]])));

  test.each(Object.entries(WIDTH_90))("%s", async (name, path) => {
    const proxy = await startSite({ DIALECTS: `${name}=/`, STRIP_PATH: "static/image" });
    expect(await widthOf(proxy.get(path))).toBe(90);
    expect(await widthOf(proxy.get(`/static/image${path}`))).toBe(90);
    for (const folder of folders) {
      expect((await picture(proxy.get(`/${folder}/quad.png?w=30&height=30&fit=cover`))).size, folder).toEqual([30, 30]);
    }
    expect((await proxy.get("/quad.png")).body).toEqual(FILES["quad.png"]);
    expect((await proxy.get("/healthz")).status).toBe(200);
  });
});

describe("one picture is rendered once, whichever syntax asks", async () => {
  const proxy = await startSite({ ENABLE_CACHE: true });

  test.each([
    [
      "/photo.jpg?w=200&q=85",
      "/_imgproxy/_/rs:fit:100/dpr:2/q:85/g:ce/plain/local:///photo.jpg",
      "/cdn-cgi/image/width=200,fit=crop/photo.jpg",
      "/_ipx/w_200,q_85/photo.jpg",
      "/_libpixel/photo.jpg?width=200&upscale=false",
      "/_laravel/w=200/photo.jpg",
    ],
    [
      "/photo.jpg?w=120&h=90&fit=cover&enlarge&f=png",
      "/_imgproxy/_/rs:fill:120:90:1/plain/photo.jpg@png",
      "/cdn-cgi/image/w=60,h=45,dpr=2,fit=cover,g=0.5x0.5,f=png/photo.jpg",
      "/_ipx/s_120x90,enlarge,f_png/photo.jpg",
      "/_libpixel/photo.jpg?width=120&height=90&mode=crop&format=png",
      "/_laravel/w=120,h=90,fit=cover,f=png/photo.jpg",
    ],
    [
      "/photo.jpg?w=64&q=75&f=auto",
      "/_next/image?url=%2Fphoto.jpg&w=64&q=75",
      "/cdn-cgi/image/w=64,q=75,f=auto/photo.jpg",
      "/_ipx/w_64,q_75,f_auto/photo.jpg",
    ],
    ["/photo.jpg?w=80&h=80&fit=contain&p=top", "/_imgproxy/_/rs:fit:80:80:0:1:no/plain/photo.jpg"],
    ["/photo.jpg?w=70&h=70&fit=cover", "/_imgproxy/_/rs:fill-down:70:70/plain/photo.jpg", "/_ipx/s_70x70/photo.jpg"],
    ["/photo.jpg?r=180&q=85", "/cdn-cgi/image/flip=hv/photo.jpg", "/_ipx/flip,flop,q_85/photo.jpg"],
  ])("%s", async (ours, ...others) => {
    const headers = { accept: "image/webp" };
    const first = await proxy.get(ours, headers);
    expect(first.cache).toBe("MISS");
    for (const url of others) {
      const next = await proxy.get(url, headers);
      expect([url, next.cache, next.headers.get("etag")]).toEqual([url, "HIT", first.headers.get("etag")]);
    }
  });
});

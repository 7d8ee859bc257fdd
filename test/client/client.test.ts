import { describe, expect, test } from "vitest";
import { createClient, toHtml, toJsx } from "../../src/client/index.ts";

const images = createClient({ baseUrl: "/img/" });

describe("url", () => {
  test.each([
    ["a.jpg", undefined, "/img/a.jpg"],
    ["/./2026//my cat (1).jpg", {}, "/img/2026/my%20cat%20%281%29.jpg"],
    ["100%?.jpg", { width: 333.4, blur: 0.5 }, "/img/100%25%3F.jpg?blur=0.5&width=333"],
    ["a.jpg", { width: undefined, height: null, keep: [], flip: false }, "/img/a.jpg?flip=false"],
    ["a.jpg", { size: [40, 30], fp: [0.2, 1] }, "/img/a.jpg?fp=0.2,1&size=40x30"],
    ["og", { title: "Hi 😀".slice(0, 4) }, "/img/og?title=Hi%20%EF%BF%BD"],
    ["https://example.com/a.jpg?x=1", {}, "/img/?src=https%3A%2F%2Fexample.com%2Fa.jpg%3Fx%3D1"],
  ])("%s with %j", (source, options, url) => {
    expect(images.url(source, options)).toBe(url);
  });

  test("a call's options win over the defaults", () => {
    const client = createClient({ baseUrl: "", defaults: { format: "auto", width: 800 } });
    expect(client.url("a.jpg")).toBe("/a.jpg?format=auto&width=800");
    expect(client.url("a.jpg", { format: undefined, width: 10 })).toBe("/a.jpg?width=10");
    expect(client.url("a.jpg", { size: 10 })).toBe("/a.jpg?format=auto&size=10");
  });

  test.each([
    [() => images.url("../admin"), /cannot hold "\.\."/],
    [() => images.url("a.jpg", { width: Number.NaN }), /width is NaN/],
    [() => images.srcset("a.jpg", {}), /needs widths, or a size/],
    [() => images.srcset("a.jpg", { widths: [] }), /Bad widths/],
    [() => images.srcset("a.jpg", { width: 10, densities: [0.5] }), /Bad densities/],
    [() => createClient({}), /Bad baseUrl undefined/],
    [() => createClient({ baseUrl: "img.example.com" }), /Bad baseUrl/],
    [() => createClient({ baseUrl: "https://example.com/?a" }), /Bad baseUrl/],
  ])("mistake %# throws %s", (mistake, message) => {
    expect(mistake).toThrow(message);
  });
});

describe("srcset", () => {
  test("widths are sorted, and keep a crop's shape", () => {
    expect(images.srcset("a.jpg", { widths: [800, 400, 400], size: [160, 90], fit: "cover" })).toBe(
      "/img/a.jpg?dpr=1&fit=cover&height=225&width=400 400w, /img/a.jpg?dpr=1&fit=cover&height=450&width=800 800w",
    );
  });

  test("a box that would make a width untrue is dropped", () => {
    expect(images.srcset("a.jpg", { widths: [400], size: 100 })).toBe("/img/a.jpg?dpr=1&width=400 400w");
  });

  test("densities multiply a size or a preset", () => {
    expect(images.srcset("a.jpg", { preset: "avatar", densities: [1, 1.5] })).toBe(
      "/img/a.jpg?dpr=1&preset=avatar 1x, /img/a.jpg?dpr=1.5&preset=avatar 1.5x",
    );
  });
});

describe("img and picture", () => {
  test("a fixed size gets densities, and the sides that are known", () => {
    expect(images.img("a.jpg", { width: 96, alt: "", loading: "lazy" })).toStrictEqual({
      src: "/img/a.jpg?width=96",
      srcset: "/img/a.jpg?dpr=1&width=96 1x, /img/a.jpg?dpr=2&width=96 2x",
      width: 96,
      alt: "",
      loading: "lazy",
    });
    expect(images.img("a.jpg", { size: 96, fit: "cover" })).toMatchObject({ width: 96, height: 96 });
    expect(Object.keys(images.img("a.jpg", { size: 96 }))).toEqual(["src", "srcset"]);
  });

  test("widths get sizes, and a src that is not the whole original", () => {
    expect(images.img("a.jpg", { widths: [400, 800] })).toMatchObject({
      src: "/img/a.jpg?dpr=1&width=800",
      sizes: "100vw",
    });
  });

  test("a preset alone adds no option that PRESETS_ONLY would refuse", () => {
    expect(images.img("a.jpg", { preset: "avatar" })).toStrictEqual({ src: "/img/a.jpg?preset=avatar" });
  });

  test("markup has a source for each format, and text stays text", () => {
    expect(toHtml(images.picture("a.jpg", { blur: 2, alt: '"><b>&' })).split("\n")).toEqual([
      "<picture>",
      '  <source type="image/avif" srcset="/img/a.jpg?blur=2&amp;format=avif">',
      '  <source type="image/webp" srcset="/img/a.jpg?blur=2&amp;format=webp">',
      '  <img src="/img/a.jpg?blur=2" alt="&quot;&gt;&lt;b&gt;&amp;">',
      "</picture>",
    ]);
  });

  test("React gets srcSet", () => {
    const [source] = images.picture("a.jpg", { widths: [400], sizes: "50vw", formats: ["jxl"] }).sources;
    const srcSet = "/img/a.jpg?dpr=1&format=jxl&width=400 400w";
    expect(toJsx(source)).toStrictEqual({ type: "image/jxl", srcSet, sizes: "50vw" });
  });
});

test.each([
  [{ src: "/my%20cat.jpg", width: 640, quality: 75 }, "/img/my%20cat.jpg?dpr=1&format=auto&quality=75&width=640"],
  [{ src: "/a.jpg?rev=2", width: 64 }, "/img/a.jpg?dpr=1&format=auto&v=rev%3D2&width=64"],
  [{ src: "http://x.test/a", width: 64 }, "/img/?dpr=1&format=auto&src=http%3A%2F%2Fx.test%2Fa&width=64"],
])("the Next.js loader, passed on by itself, takes %j", (image, url) => {
  const { nextLoader } = images;
  expect(nextLoader(image)).toBe(url);
});

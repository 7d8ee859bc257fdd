import readExif from "exif-reader";
import { thumbHashToAverageRGBA } from "thumbhash";
import { describe, expect, test } from "vitest";
import { tempFolder } from "../support/files.ts";
import {
  animation,
  BLUE,
  decode,
  expectColour,
  expectQuadrants,
  painted,
  photoLike,
  picture,
  quadrants,
  RED,
  solid,
} from "../support/pictures.ts";
import { startProxy } from "../support/proxy.ts";

const located = (image) =>
  image
    .withExif({
      IFD0: { Copyright: "CC0", Make: "Pinhole" },
      IFD3: { GPSLatitudeRef: "N", GPSLatitude: "51/1 30/1 3230/100", GPSMapDatum: "HOME-DATUM" },
    })
    .withXmp('<x:xmpmeta xmlns:x="adobe:ns:meta/"><place>HOME-TOWN</place></x:xmpmeta>');
const photo = () => located(photoLike(300, 200));
const lean = {
  "q30.jpg": await photo().jpeg({ quality: 30 }).toBuffer(),
  "q30.webp": await photo().webp({ quality: 30 }).toBuffer(),
  "q20.avif": await photo().avif({ quality: 20, effort: 0 }).toBuffer(),
  "palette.png": await photo().png({ palette: true, colours: 4, compressionLevel: 9, effort: 1 }).toBuffer(),
  "few.gif": await photoLike(300, 200).gif({ colours: 4, effort: 1 }).toBuffer(),
};
const files = {
  ...lean,
  "q98.jpg": await photo().jpeg({ quality: 98 }).toBuffer(),
  "a.png": await quadrants().png().toBuffer(),
  "mostly-red.png": await painted(100, 100, (x) => (x < 60 ? [0, 0, 0, 0] : x < 90 ? [...RED, 255] : [...BLUE, 255]))
    .png()
    .toBuffer(),
  "moving.gif": await animation([solid(RED), solid(BLUE)], "gif"),
};
const root = tempFolder(files);
const proxy = await startProxy({ ROOT_PATH: root, ENABLE_CACHE: true, ENABLE_EXIF: true });
const json = async (path, server = proxy) => JSON.parse((await server.get(path)).text);

describe("tags", () => {
  test.each(Object.keys(lean))("%s does not grow when nothing changes, and loses its location", async (name) => {
    for (const query of ["size=1000", "q=95"]) {
      const response = await proxy.get(`/${name}?${query}`);
      expect(response.body.length).toBeLessThanOrEqual(files[name].length);
      expect((await picture(response)).size).toEqual([300, 200]);
      expect(response.body.includes("HOME-")).toBe(false);
    }
  });

  test("a wasteful source is still made smaller, while its original keeps its tags", async () => {
    expect((await proxy.get("/q98.jpg?size=1000")).body.length).toBeLessThan(files["q98.jpg"].length / 2);
    expect((await proxy.get("/q98.jpg")).body.includes("HOME-DATUM")).toBe(true);
  });

  test.each(["jpeg", "png", "webp", "avif"])("%s carries no tags, or only the copyright", async (format) => {
    const { exif, xmp } = (await picture(proxy.get(`/q98.jpg?size=99&f=${format}`))).metadata;
    expect([exif, xmp]).toEqual([undefined, undefined]);
    for (const size of [99, 1000]) {
      const response = await proxy.get(`/q98.jpg?size=${size}&f=${format}&keep=copyright,icc`);
      const tags = readExif((await picture(response)).metadata.exif);
      expect([tags.Image.Copyright, tags.Image.Make, tags.GPSInfo, response.body.includes("HOME-")]).toEqual([
        "CC0",
        undefined,
        undefined,
        false,
      ]);
    }
  });
});

describe("JSON answers", () => {
  test("metadata describes the source, and is cached like a picture", async () => {
    const first = await proxy.get("/a.png?metadata");
    expect([first.type, first.cache, (await proxy.get("/a.png?metadata=true")).cache]).toEqual([
      "application/json",
      "MISS",
      "HIT",
    ]);
    expect(JSON.parse(first.text)).toEqual({
      metadata: {
        width: 600,
        height: 400,
        format: "png",
        channels: 3,
        hasAlpha: false,
        frames: 1,
        size: files["a.png"].length,
      },
    });
    expect((await proxy.get("/a.png?metadata", { "If-None-Match": first.headers.get("etag") })).status).toBe(304);
    expect((await json("/moving.gif?metadata")).metadata).toMatchObject({ width: 120, height: 80, frames: 2 });
  });

  test("colors leaves out what is transparent, and follows the other options", async () => {
    expect((await json("/mostly-red.png?colors")).colors).toEqual({
      dominant: "#dc1e1e",
      average: "#ad264e",
      palette: ["#dc1e1e", "#1e3cdc"],
    });
    expect((await json("/a.png?colors&extract=0,200,300,200")).colors.dominant).toBe("#1e3cdc");
  });

  test("base64 is a small picture, or the one that the options describe", async () => {
    const decoded = async (query) => {
      const [, type, data] = /^data:(.+);base64,(.+)$/.exec((await json(`/a.png?base64&${query}`)).base64);
      return { type, ...(await decode(Buffer.from(data, "base64"))) };
    };
    const placeholder = await decoded("");
    expect([placeholder.type, placeholder.size]).toEqual(["image/png", [32, 21]]);
    expectQuadrants(placeholder);
    expect(await decoded("w=90&f=webp")).toMatchObject({ type: "image/webp", size: [90, 60] });
  });

  test("thumbhash decodes to the first frame's colour", async () => {
    const { r, g, b } = thumbHashToAverageRGBA(Buffer.from((await json("/moving.gif?thumbhash")).thumbhash, "base64"));
    expectColour([r * 255, g * 255, b * 255], RED, 8);
  });

  test("exif needs ENABLE_EXIF, and meta gives all that is allowed", async () => {
    expect((await json("/q98.jpg?exif")).exif).toMatchObject({
      image: { Make: "Pinhole" },
      gps: { GPSLatitudeRef: "N" },
    });
    expect(await json("/a.png?exif")).toEqual({ exif: {} });
    expect(Object.keys(await json("/a.png?meta")).sort()).toEqual([
      "base64",
      "colors",
      "exif",
      "metadata",
      "thumbhash",
    ]);

    const closed = await startProxy({ ROOT_PATH: root });
    expect(Object.keys(await json("/q98.jpg?meta", closed)).sort()).toEqual([
      "base64",
      "colors",
      "metadata",
      "thumbhash",
    ]);
    expect(await closed.get("/q98.jpg?exif")).toMatchObject({
      status: 400,
      text: expect.stringContaining("ENABLE_EXIF"),
    });
  });
});

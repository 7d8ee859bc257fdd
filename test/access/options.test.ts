import { beforeAll, describe, expect, test } from "vitest";
import { configFile, tempFolder } from "../support/files.ts";
import { picture, quadrants } from "../support/pictures.ts";
import { startProxy } from "../support/proxy.ts";

const photo = await quadrants(900, 600).jpeg().toBuffer();
const start = (settings) =>
  startProxy({
    ROOT_PATH: tempFolder({ "a.jpg": photo }),
    CONFIG: configFile('[presets]\navatar = "w=96&h=96&fit=cover&format=webp"'),
    ENABLE_CACHE: true,
    ...settings,
  });

test("a preset gives its options, and the URL overrides them", async () => {
  const proxy = await start();
  expect(await picture(proxy.get("/a.jpg?preset=avatar"))).toMatchObject({ size: [96, 96], format: "webp" });
  expect(await picture(proxy.get("/a.jpg?h=40&preset=avatar&f=png"))).toMatchObject({ size: [96, 40], format: "png" });
  expect((await picture(proxy.get("/a.jpg?preset=avatar&size=20"))).size).toEqual([20, 20]);
  expect((await proxy.get("/a.jpg?w=96&h=96&fit=cover&format=webp")).cache).toBe("HIT");
  for (const name of ["nothing", "constructor", ""])
    expect((await proxy.get(`/a.jpg?preset=${name}`)).status).toBe(400);
});

test("an original keeps its location tags, and no render does, even one that changes nothing", async () => {
  const tagged = await quadrants()
    .withExif({ IFD3: { GPSMapDatum: "SOMEWHERE" } })
    .jpeg()
    .toBuffer();
  const proxy = await start({ ROOT_PATH: tempFolder({ "a.jpg": tagged }) });
  expect((await proxy.get("/a.jpg")).body.includes("SOMEWHERE")).toBe(true);
  for (const query of ["size=50", "size=9000", "format=jpeg", "size=50&keep=copyright,icc"]) {
    const { status, body } = await proxy.get(`/a.jpg?${query}`);
    expect([status, body.includes("SOMEWHERE")], query).toEqual([200, false]);
  }
});

describe("PRESETS_ONLY", () => {
  let proxy;
  beforeAll(async () => {
    proxy = await start({ PRESETS_ONLY: true });
  });

  test("serves presets and originals", async () => {
    expect((await picture(proxy.get("/a.jpg?preset=avatar&download=me&utm_source=x"))).size).toEqual([96, 96]);
    expect((await proxy.get("/a.jpg")).body.equals(photo)).toBe(true);
  });

  test.each(["w=97", "size=97", "dpr=2", "f=png", "q=1", "bw=1", "blur=9", "v=2", "metadata", "%77=97"])(
    "refuses %s, alone or beside a preset",
    async (option) => {
      for (const query of [option, `preset=avatar&${option}`]) {
        expect(await proxy.get(`/a.jpg?${query}`)).toMatchObject({
          status: 400,
          text: expect.stringContaining("presets only"),
        });
      }
    },
  );

  test("renders nothing new for options that it ignores, or for fractions of Sec-CH-DPR", async () => {
    await proxy.get("/a.jpg?preset=avatar");
    await proxy.get("/a.jpg?preset=avatar", { "Sec-CH-DPR": "2" });
    for (const ignored of ["size=big", "size=1&size=2", "title=x", "W=5"]) {
      expect((await proxy.get(`/a.jpg?preset=avatar&${ignored}`)).cache, ignored).toBe("HIT");
    }
    for (const dpr of ["1.1", "1.75"]) {
      expect((await proxy.get("/a.jpg?preset=avatar", { "Sec-CH-DPR": dpr, "Sec-CH-Width": "7" })).cache).toBe("HIT");
    }
  });
});

describe("ALLOWED_SIZES", () => {
  let proxy;
  beforeAll(async () => {
    proxy = await start({ ALLOWED_SIZES: "600, 150, 300" });
  });

  test.each([
    ["size=1", {}, [150, 100]],
    ["size=150", {}, [150, 100]],
    ["w=151", {}, [300, 200]],
    ["h=200", {}, [450, 300]],
    ["size=100&dpr=2", {}, [300, 200]],
    ["size=100", { "Sec-CH-DPR": "1.6" }, [300, 200]],
    ["w=auto", { "Sec-CH-Width": "301" }, [600, 400]],
    ["w=9000&enlarge", {}, [600, 400]],
    ["size=100x200&fit=cover", {}, [150, 300]],
    ["preset=avatar", {}, [150, 150]],
    ["format=png", {}, [900, 600]],
  ])("%s with %j gives %j", async (query, headers, size) => {
    expect((await picture(proxy.get(`/a.jpg?${query}`, headers))).size).toEqual(size);
  });

  test("sizes that snap alike share one render", async () => {
    const results = [];
    for (const width of [160, 222, 300]) results.push((await proxy.get(`/a.jpg?w=${width}&flip`)).cache);
    expect(results).toEqual(["MISS", "HIT", "HIT"]);
  });
});

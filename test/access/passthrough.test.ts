import { describe, expect, test } from "vitest";
import { bmp, ico, svg } from "../support/containers.ts";
import { startPair } from "../support/faults.ts";
import { configFile, tempFolder } from "../support/files.ts";
import { animation, BLUE, expectColour, GREEN, picture, quadrants, RED, solid } from "../support/pictures.ts";
import { startProxy } from "../support/proxy.ts";

const png = await quadrants(32, 32).png().toBuffer();
const listed = {
  "a.gif": await animation([solid(RED), solid(BLUE)], "gif"),
  "a.ico": ico(png),
  "a.svg": svg('<rect width="9" height="9"/>'),
  "a.bmp": await bmp(quadrants(32, 32)),
  "a.tiff": await quadrants(32, 32).tiff().toBuffer(),
  "a.jxl": Buffer.from("\xff\x0anever decoded", "latin1"),
};
const files = { ...listed, "a.png": png, "png.gif": png };
const settings = {
  PASSTHROUGH_TYPES: "GIF, .ico, image/svg+xml, bmp, tif, jpeg-xl",
  PREFERRED_FORMATS: "webp",
  DIALECTS: "ipx",
  CONFIG: configFile(
    '[presets]\nsmall = "w=8&f=png"\nmarked = "f=png&watermark=logo"\n[watermarks.logo]\nimage = "logo.png"\nscale = 1\nopacity = 1',
    { "logo.png": await solid(GREEN).png().toBuffer() },
  ),
};
const root = tempFolder(files);

describe.each([
  ["local", () => startProxy({ ROOT_PATH: root, ...settings })],
  ["remote", async () => (await startPair(files, settings)).proxy],
])("a %s source of a type in PASSTHROUGH_TYPES", async (_place, start) => {
  const proxy = await start();

  test.each(Object.keys(listed))("%s is untouched, with a warning where options went unheeded", async (name) => {
    for (const url of [`/${name}?size=8`, `/${name}?format=avif`, `/${name}?preset=small`, `/_ipx/w_8,f_png/${name}`]) {
      const warning = expect.stringContaining("options are ignored");
      expect(await proxy.get(url), url).toMatchObject({ status: 200, body: listed[name], warning });
    }
    expect(await proxy.get(`/${name}`, { Accept: "image/webp" })).toMatchObject({ body: listed[name], warning: null });
  });

  test("needs no warning for its own format, and answers ranges", async () => {
    expect(await proxy.get("/a.gif?format=gif")).toMatchObject({ type: "image/gif", warning: null });
    expect(await proxy.get("/a.gif?w=8", { Range: "bytes=0-2" })).toMatchObject({ status: 206, text: "GIF" });
  });

  test("still gives JSON, and still gets its watermark", async () => {
    expect(JSON.parse((await proxy.get("/a.gif?metadata")).text).metadata).toMatchObject({ format: "gif", frames: 2 });
    expectColour((await picture(proxy.get("/a.gif?preset=marked"))).at(0.5, 0.5), GREEN);
  });

  test("is known by its bytes, and other types are rendered", async () => {
    for (const name of ["a.png", "png.gif"]) expect((await picture(proxy.get(`/${name}?w=8`))).size).toEqual([8, 8]);
  });
});

test("no type passes by default", async () => {
  const proxy = await startProxy({ ROOT_PATH: root });
  expect(await picture(proxy.get("/a.gif?w=12&format=png"))).toMatchObject({ size: [12, 8], format: "png" });
});

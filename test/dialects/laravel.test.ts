import { expect, test } from "vitest";
import { configFile } from "../support/files.ts";
import { expectColour, expectQuadrants, picture, RED, WHITE } from "../support/pictures.ts";
import { expectRefusal, ROOT, startSite } from "./site.ts";

const proxy = await startSite({
  ENABLE_CACHE: true,
  CONFIG: configFile(`[[sources]]\nprefix = "media"\nurl = "${ROOT}"`),
});
const get = (options, name = "quad.png") => proxy.get(`/_laravel/${options}/media/${name}`);

test.each([
  ["w=300", [300, 200]],
  ["width=900,unknown=1", [600, 400]],
  ["w=900,height=900,fit=scale", [900, 600]],
  ["w=500,h=500,fit=cover", [500, 500]],
  ["w=100,h=300,fit=crop", [100, 300]],
])("%s gives %j", async (options, size) => {
  const image = await picture(get(options));
  expect(image.size).toEqual(size);
  expectQuadrants(image);
});

test("contain enlarges and pads with white", async () => {
  const image = await picture(get("w=900,h=900,fit=contain"));
  expect(image.size).toEqual([900, 900]);
  expectColour(image.pixel(0, 149), [...WHITE, 255]);
  expectColour(image.pixel(0, 151), RED);
});

test("crop never scales: it cuts from the centre, and pads what is missing", async () => {
  const image = await picture(get("w=260,h=300,fit=crop", "framed.png"));
  expect(image.size).toEqual([260, 300]);
  expectColour(image.pixel(19, 70), WHITE, 0);
  expectColour(image.pixel(20, 69), WHITE, 0);
  expectColour(image.pixel(20, 70), RED, 0);
});

test("format, a quality of 85, and v", async () => {
  expect((await picture(get("f=webp"))).format).toBe("webp");
  expect((await get("w=99", "photo.jpg")).body).toEqual((await proxy.get("/photo.jpg?w=99&q=85")).body);
  expect((await get("w=99,v=2", "photo.jpg")).cache).toBe("MISS");
});

test("bad values are refused by name", async () => {
  await expectRefusal(get("w=0"), 400, "for w");
  await expectRefusal(get("w=9,fit=fill"), 400, "fit");
  await expectRefusal(get("w=9,fit=crop"), 400, "height");
  await expectRefusal(get("f=pdf"), 415, "pdf");
  await expectRefusal(proxy.get("/_laravel/media/quad.png"), 400, "NAME=VALUE");
});

import { expect, test } from "vitest";
import { configFile } from "../support/files.ts";
import { BLUE, expectColour, expectQuadrants, GREEN, picture, RED } from "../support/pictures.ts";
import { expectRefusal, FILES, startSite } from "./site.ts";

const proxy = await startSite({ CONFIG: configFile('[presets]\nthumb = "w=96&h=96&fit=cover&f=webp"') });
const get = (query, name = "quad.png") => proxy.get(`/_mediax/${name}?${query}`);

test.each([
  ["width=300", [300, 200]],
  ["h=100&ar=true", [150, 100]],
  ["w=900", [900, 600]],
  ["width=300&w=30", [300, 200]],
  ["width=300&height=0&crop=1", [300, 200]],
  ["width=&w=60&fit=fill&rotate=90", [60, 40]],
  ["width=300&height=300&crop=", [300, 200]],
  ["width=300&height=300&crop=false", [300, 300]],
  ["size=700x700&width=10&crop=center", [700, 700]],
])("%s gives %j", async (query, size) => {
  const image = await picture(get(query));
  expect(image.size).toEqual(size);
  expectQuadrants(image);
});

test("a box with no crop is warned of", async () => {
  expect((await get("size=300x300")).warning).toContain("crop=1");
  expect((await get("size=300x300&crop=1")).warning).toBeFalsy();
});

test.each([
  ["size=100x400&dir=left", [0.9, 0.1], RED],
  ["size=100x400&dir=RIGHT", [0.1, 0.1], GREEN],
  ["size=600x100&dir=top", [0.1, 0.9], RED],
  ["size=600x100&dir=bottom", [0.1, 0.1], BLUE],
  ["size=100x400&dir=nowhere", [0.9, 0.1], GREEN],
])("%s anchors the crop", async (query, point, colour) => {
  expectColour((await picture(get(`${query}&crop=1`))).at(...point), colour);
});

test.each([
  ["width=200&format=webp&q=60", "w=200&enlarge&f=webp&q=60"],
  ["size=90x90&crop=1&f=jpg&q=0", "w=90&h=90&fit=cover&enlarge&f=jpeg"],
  ["profile=thumb", "preset=thumb"],
  ["profile=thumb&f=png", "preset=thumb&f=png"],
])("%s is our %s", async (query, ours) => {
  const [theirs, expected] = [await get(query, "photo.jpg"), await proxy.get(`/photo.jpg?${ours}`)];
  expect([theirs.status, theirs.headers.get("etag")]).toEqual([200, expected.headers.get("etag")]);
});

test("download", async () => {
  expect((await get("w=9&download=true")).headers.get("content-disposition")).toContain("attachment");
  expect((await get("w=9&download=false&detail=false")).headers.get("content-disposition")).toBeNull();
});

test.each([
  ["thumbnail=480p&format=jpg", 400, "thumbnail"],
  ["preview=720p", 400, "preview"],
  ["ss=5", 400, "ss"],
  ["detail=true", 400, "detail"],
  ["profile=hd", 400, "hd"],
  ["width=-1", 400, "width"],
  ["width=1&width=2", 400, "width"],
  ["size=300", 400, "size"],
  ["q=101", 400, "q"],
  ["format=mp3", 415, "mp3"],
])("%s is refused by name", (query, status, words) => expectRefusal(get(query), status, words));

test("at the root it leaves our own URLs alone", async () => {
  const site = await startSite({ DIALECTS: "mediax=/" });
  const sizeOf = async (query) => (await picture(site.get(`/quad.png?${query}`))).size;
  expect(await sizeOf("w=900&ar=true")).toEqual([900, 600]);
  expect(await sizeOf("w=90&h=90&fit=fill")).toEqual([90, 90]);
  expect(await sizeOf("w=900&player=1&hls=a")).toEqual([900, 600]);
  expect(await sizeOf("size=90")).toEqual([90, 60]);
  expect((await site.get("/quad.png")).body).toEqual(FILES["quad.png"]);
});

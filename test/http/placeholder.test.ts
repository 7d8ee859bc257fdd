import { expect, test } from "vitest";
import { expectError, pngOf, startPair } from "../support/faults.ts";
import { tempFolder } from "../support/files.ts";
import { BLUE, decode, expectColour, photoLike, RED } from "../support/pictures.ts";
import { runCommand, startProxy } from "../support/proxy.ts";

const blue = await pngOf(BLUE);
const folder = tempFolder({
  "blue.png": blue,
  "cut.png": (await photoLike(200, 200).png().toBuffer()).subarray(0, 2000),
  "text.png": "hello",
  "shape.svg": '<svg xmlns="http://www.w3.org/2000/svg" width="8" height="8"><rect width="8" height="8"/></svg>',
});
const PLACEHOLDER_IMAGE = `${folder}/blue.png`;
const answering = (status) => () => new Response("", { status });
const files = { "a.png": await pngOf(RED), "broken.png": answering(500), "secret.png": answering(403) };
const { proxy } = await startPair(files, { PLACEHOLDER_IMAGE });

async function expectPlaceholder(response, format, size) {
  const image = await decode(response.body);
  expect([response.type, image.format, image.size]).toEqual([`image/${format}`, format, size]);
  expectColour(image.at(0.5, 0.5), BLUE);
}

test.each([
  ["/none.png", 404, "not_found"],
  ["/broken.png", 502, "origin_failed"],
])("%s keeps its status, and has the picture in the asked size and format", async (path, status, code) => {
  const response = await proxy.get(`${path}?w=40&h=40&fit=cover&format=webp`);
  expectError(response, status, code);
  await expectPlaceholder(response, "webp", [40, 40]);
  expect(await proxy.get(path)).toMatchObject({ status, body: blue });
});

test("so does a 504", async () => {
  const hanging = { "a.png": () => new Promise(() => {}) };
  const { proxy: impatient } = await startPair(hanging, { PLACEHOLDER_IMAGE, FETCH_TIMEOUT: "100ms" });
  const response = await impatient.get("/a.png?w=60");
  expectError(response, 504, "origin_timeout");
  await expectPlaceholder(response, "png", [60, 40]);
});

test("it is enlarged and negotiated, and takes no crop or effect", async () => {
  const response = await proxy.get("/none.png?w=300&format=auto&extract=500,500,9,9&negate", { Accept: "image/webp" });
  await expectPlaceholder(response, "webp", [300, 200]);
  expect(response.headers.get("vary")).toContain("Accept");
});

test("one render serves every missing image, and each still counts as missing", async () => {
  const counts = () =>
    Promise.all([proxy.metric("image_renders_total"), proxy.metric("image_requests_total", { status: "not_found" })]);
  const [renders, missing] = await counts();
  for (const name of ["x", "y", "z"]) await proxy.get(`/${name}.png?w=33&v=${name}`);
  expect(await counts()).toEqual([renders + 1, missing + 3]);
});

test.each(["/none.png", "/none.png?w=30"])("%s is never a 304, 206 or 412, and has no validator", async (path) => {
  const { body, headers } = await proxy.get(path);
  expect(["etag", "last-modified", "accept-ranges"].filter((name) => headers.has(name))).toEqual([]);
  for (const condition of [{ "If-None-Match": "*" }, { Range: "bytes=0-9" }, { "If-Match": '"x"' }])
    expect(await proxy.get(path, condition)).toMatchObject({ status: 404, type: "image/png", body });
  expect(await proxy.get(path, {}, { method: "HEAD" })).toMatchObject({ status: 404, type: "image/png", text: "" });
});

test.each([
  ["/none.png?metadata", 404],
  ["/secret.png", 403],
  ["/a.png?w=x", 400],
  ["/none.png?w=50000", 404],
])("%s keeps its text", async (path, status) => {
  expect(await proxy.get(path)).toMatchObject({ status, type: "text/plain; charset=utf-8" });
});

test("an SVG is sent in its sandbox", async () => {
  const drawing = await startProxy({ PLACEHOLDER_IMAGE: `${folder}/shape.svg` });
  const { type, headers } = await drawing.get("/none.png");
  expect([type, headers.get("content-security-policy")]).toEqual(["image/svg+xml", expect.stringContaining("sandbox")]);
});

test.each([
  ["none.png", "there is no such file"],
  ["text.png", "it is not an image"],
  ["cut.png", "cannot be decoded"],
])("%s stops the start", async (name, cause) => {
  const { status, stderr } = await runCommand([], { ROOT_PATH: folder, PLACEHOLDER_IMAGE: `${folder}/${name}` });
  expect(status).not.toBe(0);
  expect(stderr).toMatch(new RegExp(`IMAGE_PROXY_PLACEHOLDER_IMAGE: .*${name}.*${cause}`));
});

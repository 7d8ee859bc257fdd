import { join } from "node:path";
import { expect, test } from "vitest";
import { forDraft } from "../../src/http/cache-control.ts";
import { noise } from "../support/faults.ts";
import { tempFolder } from "../support/files.ts";
import { runCommand, startProxy } from "../support/proxy.ts";
import { etagOf, eventually, FULL, lifeOf, outcomes, photo, refined, SHORT, stageOf, startRefining } from "./site.ts";

const svg = '<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9"/>';
const root = tempFolder({ "a.jpg": photo, "a.svg": svg, "noise.png": await noise(2_000_000) });
const proxy = await startRefining({ ROOT_PATH: root, CORS_ORIGINS: "*" });
const plain = await startProxy({ ROOT_PATH: root, ENABLE_CACHE: true, CORS_ORIGINS: "*" });

test("a first render is a draft, and is refined only once it is asked for again", async () => {
  const [once, twice] = ["/a.jpg?size=200&format=webp", "/a.jpg?size=300&format=webp"];
  await Promise.all([proxy.get(once), plain.get(once)]);
  const [draft, released] = [await proxy.get(twice), await plain.get(twice)];
  expect([stageOf(draft), lifeOf(draft), draft.headers.get("last-modified")]).toEqual(["draft", SHORT, null]);
  expect([etagOf(draft), draft.body]).toEqual([etagOf(released), released.body]);
  expect(draft.headers.get("access-control-expose-headers")).toContain("X-Image-Proxy-Stage");

  const final = await refined(proxy, twice);
  expect([final.cache, lifeOf(final)]).toEqual(["HIT", FULL]);
  expect(final.headers.get("last-modified")).toBe(released.headers.get("last-modified"));
  expect(etagOf(final)).toMatch(/^W\//);
  expect(etagOf(final)).not.toBe(etagOf(draft));
  expect(await outcomes(proxy)).toBe(1);
  expect(await proxy.metric("image_refinement_saved_bytes_total")).toBe(draft.body.length - final.body.length);
  expect(stageOf(await proxy.get(once))).toBe("draft");
});

test("without REFINE there is no stage and no metric", async () => {
  const response = await plain.get("/a.jpg?size=50");
  expect([stageOf(response), lifeOf(response)]).toEqual([null, FULL]);
  expect(response.headers.get("access-control-expose-headers")).not.toContain("Stage");
  expect((await plain.get("/metrics")).text).not.toContain("refinement");
});

test("revalidating a draft counts as asking again, and then brings the refined bytes", async () => {
  const path = "/a.jpg?size=310&format=avif";
  const draft = await proxy.get(path);
  const revalidate = () => proxy.get(path, { "If-None-Match": etagOf(draft) });
  const early = await revalidate();
  expect([early.status, lifeOf(early), etagOf(early)]).toEqual([304, SHORT, etagOf(draft)]);
  await eventually(async () => (await revalidate()).status).toBe(200);
  expect((await revalidate()).body.length).toBeLessThan(draft.body.length);
});

test("a date does not revalidate a draft", async () => {
  const since = { "If-Modified-Since": new Date(Date.now() + 60_000).toUTCString() };
  const response = await proxy.get("/a.jpg?size=320", since);
  expect([response.status, lifeOf(response)]).toEqual([200, SHORT]);
});

test("the refined ETag gets 304 with no render, on a replica that never made it", async () => {
  const path = "/a.jpg?size=330";
  const etag = etagOf(await refined(proxy, path));
  const other = await startRefining({ ROOT_PATH: root });
  const response = await other.get(path, { "If-None-Match": etag });
  expect([response.status, lifeOf(response), etagOf(response)]).toEqual([304, FULL, etag]);
  expect(await other.metric("image_renders_total")).toBe(0);
});

test.each(["/a.jpg?size=400&format=webp", "/a.jpg?size=700&format=png"])(
  "each stage's headers go with its own body: %s",
  async (path) => {
    const seen = new Set();
    const ask = async () => {
      for (let stage; stage !== "refined"; ) {
        const response = await proxy.get(path);
        stage = stageOf(response);
        seen.add([stage, etagOf(response), lifeOf(response), Bun.hash(response.body)].join(" "));
      }
    };
    await Promise.all([ask(), ask()]);
    expect(seen.size).toBe(2);
    expect(new Set([...seen].map((line) => line.split(" ").at(-1))).size).toBe(2);
  },
);

test.each([
  "/a.jpg",
  "/a.jpg?size=40&format=gif",
  "/a.jpg?size=40&format=tiff",
  "/a.jpg?metadata",
  "/a.svg?size=4",
  "/noise.png?flip",
])("%s is never a draft, and a 304 for it needs no render", async (path) => {
  const response = await proxy.get(path);
  expect([response.status, stageOf(response), lifeOf(response)]).toEqual([200, null, FULL]);
  const renders = await proxy.metric("image_renders_total");
  const again = await proxy.get(path, { "If-None-Match": etagOf(response) });
  expect([again.status, lifeOf(again), await proxy.metric("image_renders_total")]).toEqual([304, FULL, renders]);
});

test.each([
  ["public, max-age=31536000, s-maxage=900, immutable", "public, max-age=600, s-maxage=600"],
  ["private, max-age=60", "private, max-age=60"],
  ["no-store", "no-store"],
  ["no-cache", "no-cache"],
  ["", "max-age=600"],
])("a draft's form of %j is %j", (configured, expected) => expect(forDraft(configured, 600)).toBe(expected));

test("a source's own Cache-Control and a URL's expiry hold at both stages", async () => {
  const source = `[[sources]]\nprefix = "own"\nurl = "${root}"\ncache_control = "max-age=9000, immutable"`;
  const CONFIG = join(tempFolder({ "config.toml": source }), "config.toml");
  const server = await startRefining({ CONFIG, SIGNING_KEYS: "secret", DRAFT_MAX_AGE: "2m" });
  expect(lifeOf(await server.get("/own/a.jpg?size=60"))).toBe("max-age=120");
  expect(lifeOf(await refined(server, "/own/a.jpg?size=60"))).toBe("max-age=9000, immutable");

  const signed = await runCommand(["sign", "/own/a.jpg?size=70", "--expires", "1h"], { SIGNING_KEYS: "secret" });
  expect(lifeOf(await server.get(signed.stdout.trim()))).toBe("max-age=120, must-revalidate");
  expect(lifeOf(await refined(server, signed.stdout.trim()))).toMatch(/^max-age=3\d{3}, must-revalidate$/);
});

test("REFINE without a cache stops the start", async () => {
  const { status, stderr } = await runCommand([], { REFINE: true });
  expect([status, stderr]).toEqual([1, expect.stringContaining("REFINE needs IMAGE_PROXY_ENABLE_CACHE")]);
});

test("warm --refine ends when no URL is a draft", async () => {
  const paths = ["/a.jpg?size=120&format=avif", "/a.jpg?size=120", "/a.jpg?size=120&format=gif"];
  const { status, stdout } = await runCommand(["warm", "--refine", "--server", proxy.url, ...paths]);
  expect({ status, stdout }).toEqual({ status: 0, stdout: "Warmed 3 of 3 URLs, 2 refined\n" });
  for (const path of paths.slice(0, 2)) expect(stageOf(await proxy.get(path))).toBe("refined");
});

test("warm --refine says so when the server does not refine", async () => {
  const { status, stderr } = await runCommand(["warm", "--refine", "--server", plain.url, "/a.jpg?size=120"]);
  expect([status, stderr]).toEqual([1, expect.stringContaining("without IMAGE_PROXY_REFINE")]);
});

import { expect, test } from "vitest";
import { IdleQueue } from "../../src/delivery/renders/idle-queue.ts";
import { gated } from "../support/faults.ts";
import { tempFolder } from "../support/files.ts";
import { startOrigin } from "../support/origin.ts";
import { photoLike, picture } from "../support/pictures.ts";
import { eventually, lifeOf, outcomes, photo, refined, SHORT, stageOf, startRefining } from "./site.ts";

const PATH = "/far.jpg?size=200&format=webp";
const inFlight = (proxy) => proxy.metric("image_refinements_in_flight");

/** A draft whose source is too large to be kept, so that its refinement has to ask the origin. */
async function startWithDraft(settings = {}) {
  const origin = startOrigin({ "far.jpg": photo });
  const proxy = await startRefining({
    FALLBACK_IMAGE_URL: origin.url,
    CACHE_MEMORY_SIZE: photo.length,
    CACHE_MAX_ITEM_SIZE: "20KB",
    ADMIN_TOKEN: "token",
    ...settings,
  });
  expect(stageOf(await proxy.get(PATH))).toBe("draft");
  return { origin, proxy };
}

async function startHeldRefinement(settings) {
  const { origin, proxy } = await startWithDraft({ FETCH_TIMEOUT: "5m", ...settings });
  const gate = gated(photo);
  origin.files["far.jpg"] = gate;
  await proxy.get(PATH);
  await eventually(() => origin.requests.length).toBe(2);
  return { proxy, gate };
}

test("a purge during a refinement wins", async () => {
  const { proxy, gate } = await startHeldRefinement();
  await proxy.purge({ path: "far.jpg" });
  gate.open();
  await eventually(() => outcomes(proxy, "dropped")).toBe(1);
  const next = await proxy.get(PATH);
  expect([next.cache, stageOf(next)]).toEqual(["MISS", "draft"]);
});

test("an origin that is down leaves the draft, to be refined later", async () => {
  const { origin, proxy } = await startWithDraft();
  origin.files["far.jpg"] = () => new Response("down", { status: 500 });
  await proxy.get(PATH);
  await eventually(() => outcomes(proxy, "postponed")).toBe(1);
  expect(lifeOf(await proxy.get(PATH))).toBe(SHORT);
  origin.files["far.jpg"] = photo;
  await refined(proxy, PATH);
  expect((await outcomes(proxy, "smaller")) + (await outcomes(proxy, "not_smaller"))).toBe(1);
});

test("a source that has changed is not stored under the old one's key", async () => {
  const { origin, proxy } = await startWithDraft();
  origin.files["far.jpg"] = await photoLike(900, 600, 2).jpeg().toBuffer();
  await proxy.get(PATH);
  await eventually(() => outcomes(proxy)).toBe(1);
  expect(await outcomes(proxy, "postponed")).toBe(1);
});

test("where refining fails for good, the draft's bytes become final", async () => {
  const settings = {
    ROOT_PATH: tempFolder({ "a.jpg": photo }),
    ENABLE_DISK_CACHE: true,
    CACHE_DISK_PATH: tempFolder(),
  };
  const before = await startRefining(settings);
  const draft = await before.get("/a.jpg?size=200");
  await before.stop();
  const proxy = await startRefining({ ...settings, MAX_SOURCE_PIXELS: 1000 });
  expect((await refined(proxy, "/a.jpg?size=200")).body).toEqual(draft.body);
  expect(await outcomes(proxy, "failed")).toBe(1);
});

test("a refinement does not count against the rate limit", async () => {
  const proxy = await startRefining({ RATE_LIMIT: 2 });
  await refined(proxy, "/a.jpg?size=100");
  expect((await proxy.get("/a.jpg?size=110")).status).toBe(200);
});

test("a running encoder takes no slot from a visitor, and does not hold up shutdown", async () => {
  const large = await photoLike(2400, 1600).jpeg().toBuffer();
  const ROOT_PATH = tempFolder({ "a.jpg": photo, "large.jpg": large });
  const proxy = await startRefining({ ROOT_PATH, CONCURRENCY: 1, QUEUE_SIZE: 0, CACHE_MAX_ITEM_SIZE: "10MB" });
  await proxy.get("/large.jpg?format=avif");
  await proxy.get("/large.jpg?format=avif");
  await eventually(() => inFlight(proxy)).toBe(1);
  expect((await picture(proxy.get("/a.jpg?size=90"))).width).toBe(90);
  expect(await inFlight(proxy)).toBe(1);
  expect(await proxy.stop()).toBe(0);
});

test("shutdown does not wait for a refinement that never ends", async () => {
  const { proxy } = await startHeldRefinement();
  expect(await proxy.stop()).toBe(0);
});

test("the queue starts work only while slots are idle, a few at once, and each name once", async () => {
  const slots = { count: 8, running: 7 };
  const queue = new IdleQueue(slots);
  const { promise, resolve: finish } = Promise.withResolvers();
  const started = [];
  for (const name of "abac") queue.add(name, () => Promise.resolve(started.push(name)).then(() => promise));
  // Timers fire in order, so the queue has looked at the slots by then.
  await Bun.sleep(120);
  expect([started, queue.waiting]).toEqual([[], 3]);
  slots.running = 6;
  await expect.poll(() => started).toEqual(["a"]);
  slots.running = 0;
  await expect.poll(() => started).toEqual(["a", "b"]);
  finish();
  await expect.poll(() => started).toEqual(["a", "b", "c"]);
});

test("the queue is bounded", () => {
  const queue = new IdleQueue({ count: 1, running: 1 });
  const taken = Array.from({ length: 1200 }, (_, index) => queue.add(String(index), async () => {}));
  expect([taken.filter(Boolean).length, queue.waiting]).toEqual([1000, 1000]);
  queue.clear();
});

import { expect, test } from "vitest";
import { diskCache, filesUnder } from "../support/faults.ts";
import { tempFolder } from "../support/files.ts";
import { describeWith } from "../support/needs.ts";
import { startRedis } from "../support/redis-server.ts";
import { startS3 } from "../support/s3.ts";
import { etagOf, eventually, FULL, lifeOf, outcomes, photo, refined, stageOf, startRefining } from "./site.ts";

const ROOT_PATH = tempFolder({ "a.jpg": photo });
const PATH = "/a.jpg?size=300&format=webp";

test("an entry from before REFINE is a draft; its replacement outlives a restart and the setting", async () => {
  const settings = diskCache({ ROOT_PATH });
  const before = await startRefining({ ...settings, REFINE: false });
  await before.get(PATH);
  await before.stop();

  const proxy = await startRefining(settings);
  const draft = await proxy.get(PATH);
  expect([draft.cache, stageOf(draft)]).toEqual(["HIT", "draft"]);
  const final = await refined(proxy, PATH);
  const contents = () => filesUnder(settings.CACHE_DISK_PATH).filter((file) => file.includes("content-v2"));
  await proxy.stop();
  expect(contents()).toHaveLength(1);

  const after = await startRefining({ ...settings, REFINE: false });
  const kept = await after.get(PATH);
  expect([kept.cache, etagOf(kept), lifeOf(kept), kept.body]).toEqual(["HIT", etagOf(final), FULL, final.body]);
  expect((await after.get(PATH, { "If-None-Match": etagOf(final) })).status).toBe(304);
});

test("the tiers count the refined entry in place of the draft", async () => {
  const settings = diskCache({ ROOT_PATH });
  const path = "/a.jpg?size=500&format=png";
  const proxy = await startRefining(settings);
  const bytes = (server, tier) => server.metric("image_cache_bytes", { tier });
  const draft = await proxy.get(path);
  const inMemory = await bytes(proxy, "memory");
  const saved = draft.body.length - (await refined(proxy, path)).body.length;
  expect(await bytes(proxy, "memory")).toBe(inMemory - saved + "refined".length);

  const fresh = await startRefining(diskCache({ ROOT_PATH }));
  const empty = await bytes(fresh, "disk");
  await eventually(() => bytes(proxy, "disk")).toBeGreaterThan(empty + draft.body.length - saved);
  expect(await bytes(proxy, "disk")).toBeLessThan(empty + 1.2 * draft.body.length);
});

async function expectShared(settings, options) {
  const start = () => startRefining({ ROOT_PATH, ...settings }, options);
  const first = await start();
  await first.get(PATH);
  const final = await refined(first, PATH);
  await first.stop();

  const onNew = await (await start()).get(PATH);
  expect([onNew.cache, etagOf(onNew), onNew.body]).toEqual(["HIT", etagOf(final), final.body]);
}

test("replicas share a refined entry through S3", async () => {
  const { env } = await startS3();
  await expectShared({ SHARED_CACHE_URL: "s3://photos/cache" }, { env });
});

describeWith(["redis-server"], "with Redis", () => {
  test("replicas share a refined entry", async () => expectShared({ SHARED_CACHE_URL: (await startRedis()).url }));

  test("a replica leaves a draft to the one that has claimed it, and adopts the result", async () => {
    const redis = await startRedis();
    const start = () => startRefining({ ROOT_PATH, SHARED_CACHE_URL: redis.url });
    const [first, second] = await Promise.all([start(), start()]);
    const claim = `image-proxy:v1:claim:refine:${etagOf(await first.get(PATH)).slice(3, -1)}`;
    await redis.send("SET", claim, "another replica");
    await eventually(() => second.get(PATH).then(() => outcomes(second, "elsewhere"))).toBeGreaterThan(0);
    await eventually(() => second.metric("image_refinement_queue_depth")).toBe(0);
    await eventually(() => second.metric("image_refinements_in_flight")).toBe(0);
    await redis.send("DEL", claim);

    const final = await refined(first, PATH);
    expect((await refined(second, PATH)).body).toEqual(final.body);
    expect([await outcomes(second, "adopted"), await outcomes(second, "smaller")]).toEqual([1, 0]);
  });
});

import { describe, expect, test } from "vitest";
import { diskCache, expectPicture, gated, pngOf, times, untilMetric } from "../support/faults.ts";
import { describeWith } from "../support/needs.ts";
import { startOrigin } from "../support/origin.ts";
import { BLUE, RED } from "../support/pictures.ts";
import { startProxy } from "../support/proxy.ts";
import { startRedis } from "../support/redis-server.ts";
import { startS3 } from "../support/s3.ts";
import { startLink } from "../support/sockets.ts";

const [red, blue] = await Promise.all([RED, BLUE].map(pngOf));
const origin = startOrigin();
const untilUp = (proxy, up = 1) => untilMetric(proxy, "image_shared_cache_up", up);

let count = 0;
/** A red image that no cache has seen. */
function newImage(file = red) {
  const name = `${++count}.png`;
  origin.files[name] = file;
  return { name, path: `/${name}?size=30`, turnBlue: () => Object.assign(origin.files, { [name]: blue }) };
}

function startReplica({ url, env }, settings = diskCache()) {
  return startProxy(
    { SHARED_CACHE_URL: url, FALLBACK_IMAGE_URL: origin.url, ADMIN_TOKEN: "token", ...settings },
    { env },
  );
}

async function redisTier() {
  const redis = await startRedis();
  return Object.assign(redis, { names: (image) => redis.send("KEYS", `*:entry:${image.name}:*`) });
}

async function s3Tier() {
  const tier = await startS3({ checksSignatures: false });
  const { port, folder } = tier;
  return Object.assign(tier, {
    url: "s3://photos",
    start: async () => Object.assign(tier, await startS3({ checksSignatures: false, port, folder })),
    names: async ({ name }) => {
      const { contents = [] } = await tier.client.list({ prefix: `image-proxy-v1/${name.replace(".", "_2e")}.` });
      return contents.map(({ key }) => key);
    },
  });
}

/** The same tier and two replicas for each test of a suite, started by the first. */
function cluster(makeTier) {
  let started = null;
  const start = async () => {
    const tier = await makeTier();
    const [a, b] = await times(2, () => startReplica(tier));
    return { tier, a, b };
  };
  return async () => {
    started ??= await start();
    await Promise.all([untilUp(started.a), untilUp(started.b)]);
    return started;
  };
}

/** An image whose record, original and render are in the shared tier. */
async function sharedImage(tier, proxy) {
  const image = newImage();
  await expectPicture(proxy.get(image.path), RED, "MISS");
  await expect.poll(() => tier.names(image)).toHaveLength(3);
  return image;
}

const untilBlue = (proxy, { path }) =>
  expect.poll(() => expectPicture(proxy.get(path), BLUE).then(() => true)).toBe(true);

function behavesAsASharedTier(ready) {
  test("what one replica rendered is a HIT on the other, which fetches nothing", async () => {
    const { tier, a, b } = await ready();
    const { name, path } = await sharedImage(tier, a);
    await expectPicture(b.get(path), RED, "HIT");
    await expectPicture(b.get(`/${name}?size=60`), RED, "MISS");
    expect((await b.get(path)).headers.get("etag")).toBe((await a.get(path)).headers.get("etag"));
    expect(origin.requests.filter((request) => request.path === name)).toHaveLength(1);
  });

  test("a purge empties the shared tier", async () => {
    const { tier, a, b } = await ready();
    const image = await sharedImage(tier, a);
    image.turnBlue();
    expect(JSON.parse((await b.purge({ path: image.name })).text)).toEqual({ purged: 3, pending: false });
    await expectPicture(b.get(image.path), BLUE, "MISS");
  });

  test.each([
    ["frozen", (tier) => process.kill(tier.pid, "SIGSTOP"), (tier) => process.kill(tier.pid, "SIGCONT")],
    ["killed", (tier) => tier.stop(), (tier) => tier.start()],
  ])("requests carry on while it is %s, and it is used again when it returns", async (_, fault, mend) => {
    const { tier, a, b } = await ready();
    await fault(tier);
    await times(5, () => expectPicture(a.get(newImage().path), RED, "MISS"));
    await untilUp(a, 0);
    expect((await a.get("/readyz")).status).toBe(200);
    await mend(tier);
    await ready();
    // Writes that hung may yet time out, and take the tier out of use once more.
    const crossesOver = async () => {
      const image = newImage();
      await a.get(image.path);
      await Bun.sleep(200);
      return (await b.get(image.path)).cache;
    };
    await expect.poll(crossesOver).toBe("HIT");
  });
}

describe("S3", () => {
  const ready = cluster(s3Tier);

  test("a purge leaves the other replica's own tiers, and objects that are not ours", async () => {
    const { tier, a, b } = await ready();
    const foreign = ["v1/photo.jpg", "image-proxy-v1/notes.txt"];
    for (const name of foreign) await tier.client.write(name, "mine");
    const image = await sharedImage(tier, a);
    image.turnBlue();
    await b.purge({ all: true });
    expect((await tier.client.list()).contents.map(({ key }) => key).sort()).toEqual(foreign.sort());
    await expectPicture(a.get(image.path), RED, "HIT");
  });

  test("a damaged object is a miss", async () => {
    const { tier, a, b } = await ready();
    const image = await sharedImage(tier, a);
    for (const name of await tier.names(image)) await tier.client.write(name, "IPX1 and then nonsense");
    await expectPicture(b.get(image.path), RED, "MISS");
  });

  behavesAsASharedTier(ready);
});

describeWith(["redis-server"], "Redis", () => {
  const ready = cluster(redisTier);
  const linked = async (tier) => {
    const link = await startLink(tier.port);
    return Object.assign(link, { url: `redis://127.0.0.1:${link.port}` });
  };

  test("replicas render a cold URL once between them", async () => {
    const { a, b } = await ready();
    const renders = async () => (await a.metric("image_renders_total")) + (await b.metric("image_renders_total"));
    const before = await renders();
    const gate = gated(red);
    const { name } = newImage(gate);
    const answers = times(20, (index) => expectPicture([a, b][index % 2].get(`/${name}?size=30`), RED));
    for (const proxy of [a, b]) await untilMetric(proxy, "image_requests_in_flight", 10);
    gate.open();
    await answers;
    expect(await renders()).toBe(before + 1);
  });

  test("the claim of a replica that died holds a render up only until it runs out", async () => {
    const { tier, a, b } = await ready();
    const image = await sharedImage(tier, a);
    const key = (await a.get(image.path)).headers.get("etag").slice(3, -1);
    await tier.send("DEL", `image-proxy:v1:entry:${image.name}:${key}`);
    await tier.send("SET", `image-proxy:v1:claim:${key}`, "a dead replica");
    const waiting = b.get(image.path);
    await untilMetric(b, "image_requests_in_flight", 1);
    await tier.send("PEXPIRE", `image-proxy:v1:claim:${key}`, "1");
    await expectPicture(waiting, RED, "MISS");
  });

  test("a purge reaches the other replica's memory and disk", async () => {
    const { tier, a, b } = await ready();
    const [image, other] = [await sharedImage(tier, b), await sharedImage(tier, b)];
    image.turnBlue();
    other.turnBlue();
    await a.purge({ path: image.name });
    await untilBlue(b, image);
    await expectPicture(b.get(other.path), RED, "HIT");
  });

  test("a replica that was cut off, or stopped, catches up on purges and keeps the rest", async () => {
    const { tier, a } = await ready();
    const [link, settings] = [await linked(tier), diskCache()];
    const c = await startReplica(link, settings);
    await untilUp(c);
    const [first, second, kept] = await times(3, () => sharedImage(tier, c));
    for (const image of [first, second, kept]) image.turnBlue();
    link.cut();
    await a.purge({ path: first.name });
    await expectPicture(c.get(first.path), RED, "HIT");
    link.mend();
    await untilBlue(c, first);

    await c.stop();
    await a.purge({ path: second.name });
    await tier.send("DEL", ...(await tier.names(kept)));
    const again = await startReplica(link, settings);
    await untilUp(again);
    await expectPicture(again.get(second.path), BLUE);
    await expectPicture(again.get(kept.path), RED, "HIT");
  });

  test("a replica that starts without Redis serves, and then catches up in both directions", async () => {
    const { tier, a } = await ready();
    const link = await linked(tier);
    link.cut();
    const c = await startReplica(link);
    const [ours, theirs] = [newImage(), await sharedImage(tier, a)];
    await expectPicture(c.get(ours.path), RED, "MISS");
    ours.turnBlue();
    theirs.turnBlue();
    await a.purge({ path: ours.name });
    expect(JSON.parse((await c.purge({ path: theirs.name })).text).pending).toBe(true);
    link.mend();
    await untilBlue(c, ours);
    await untilBlue(a, theirs);
  });

  test("a replica that has missed more purges than Redis keeps drops everything", async () => {
    const { tier, a } = await ready();
    const link = await linked(tier);
    const c = await startReplica(link);
    await untilUp(c);
    const image = await sharedImage(tier, c);
    image.turnBlue();
    link.cut();
    await a.purge({ path: image.name });
    for (let purges = 0; purges < 250; purges++) await a.purge({ path: "another.png" });
    link.mend();
    await untilBlue(c, image);
  });

  test("another replica's download under way does not bring the old picture back", async () => {
    const { tier, a, b } = await ready();
    const gate = gated(red);
    const image = newImage(gate);
    const early = b.get(image.path);
    await expect.poll(() => origin.requests.at(-1).path).toBe(image.name);
    image.turnBlue();
    await a.purge({ path: image.name });
    gate.open();
    await expectPicture(early, RED);
    expect(await tier.names(image)).toEqual([]);
    await expectPicture(a.get(image.path), BLUE);
    await untilBlue(b, image);
  });

  test("a full Redis still serves what it has, and still carries purges", async () => {
    const { tier, a, b } = await ready();
    const image = await sharedImage(tier, a);
    await tier.send("CONFIG", "SET", "maxmemory", "1");
    await expect(tier.send("SET", "more", "data")).rejects.toThrow("OOM");
    await expectPicture(b.get(newImage().path), RED, "MISS");
    await expectPicture(b.get(image.path), RED, "HIT");
    image.turnBlue();
    expect(JSON.parse((await a.purge({ path: image.name })).text).pending).toBe(false);
    await untilBlue(b, image);
    await tier.send("CONFIG", "SET", "maxmemory", "0");
  });

  test("entries expire after SHARED_CACHE_TTL, and SIGTERM finishes their writes", async () => {
    const { tier } = await ready();
    const c = await startReplica(tier, { SHARED_CACHE_TTL: "1h" });
    await untilUp(c);
    const image = newImage();
    await c.get(image.path);
    expect(await c.stop()).toBe(0);
    const seconds = await Promise.all((await tier.names(image)).map((name) => tier.send("TTL", name)));
    expect(seconds.map((left) => Math.ceil(left / 600))).toEqual([6, 6, 6]);
  });

  behavesAsASharedTier(ready);
});

import { connect } from "node:net";
import { expect, test } from "vitest";
import {
  diskCache,
  expectError,
  expectPicture,
  gated,
  leaver,
  noise,
  pngOf,
  startPair,
  times,
  untilMetric,
} from "../support/faults.ts";
import { tempFolder } from "../support/files.ts";
import { RED } from "../support/pictures.ts";
import { startProxy } from "../support/proxy.ts";

const red = await pngOf(RED);
const ROOT_PATH = tempFolder({ "a.png": red, "noise.png": await noise(12_000_000) });
/** Minutes of work for a codec Worker. */
const ENDLESS = "/noise.png?format=jxl";
const ONE_SLOT = { ROOT_PATH, CONCURRENCY: 1, JXL_SPEED: 9, RENDER_MEMORY: "8GB", ENABLE_CACHE: true };

/** Until it has read its header, a render would still give way. */
function untilEndlessRuns(proxy) {
  return expect.poll(() => proxy.metric("image_render_memory_bytes")).toBeGreaterThan(1e9);
}

async function takeTheSlot(proxy) {
  leaver(proxy, ENDLESS);
  await untilEndlessRuns(proxy);
}

// Bun's own limit is about 10 s. CI has the time to wait for Traefik's.
const IDLE_SECONDS = process.env.CI ? 95 : 15;
const idleConnection = (async () => {
  const { url } = await startProxy({ ROOT_PATH });
  const socket = connect(Number(new URL(url).port), "127.0.0.1");
  const connection = { text: "", ask: (path) => socket.write(`GET ${path} HTTP/1.1\r\nHost: localhost\r\n\r\n`) };
  socket.on("error", () => {}).on("data", (piece) => (connection.text += piece));
  connection.ask("/a.png?size=10");
  return Object.assign(connection, { idled: Bun.sleep(IDLE_SECONDS * 1000) });
})();

test("the client that started a download leaves, and the others still get the picture", async () => {
  const { origin, proxy } = await startPair({ "a.png": gated(red) });
  const leave = leaver(proxy, "/a.png?size=30");
  await expect.poll(() => origin.requests.length).toBe(1);
  const others = times(3, () => expectPicture(proxy.get("/a.png?size=30"), RED));
  await untilMetric(proxy, "image_requests_in_flight", 4);
  leave();
  await untilMetric(proxy, "image_requests_in_flight", 3);
  origin.files["a.png"].open();
  await others;
  expect(origin.requests).toHaveLength(1);
});

test("everybody leaves a download, and a latecomer still gets the picture", async () => {
  const { origin, proxy } = await startPair({ "a.png": gated(red) });
  const leave = leaver(proxy, "/a.png?size=30");
  await expect.poll(() => origin.requests.length).toBe(1);
  leave();
  await untilMetric(proxy, "image_requests_in_flight", 0);
  const late = expectPicture(proxy.get("/a.png?size=30"), RED);
  await untilMetric(proxy, "image_requests_in_flight", 1);
  origin.files["a.png"].open();
  await late;
});

test("a queued render is dropped when its last client leaves, not its first", async () => {
  const proxy = await startProxy(ONE_SLOT);
  await takeTheSlot(proxy);
  const first = leaver(proxy, "/a.png?size=30");
  await untilMetric(proxy, "image_queue_depth", 1);
  const second = leaver(proxy, "/a.png?size=30");
  await untilMetric(proxy, "image_shared_renders_total", 1);
  first();
  await untilMetric(proxy, "image_requests_in_flight", 2);
  expect(await proxy.metric("image_queue_depth")).toBe(1);
  second();
  await untilMetric(proxy, "image_queue_depth", 0);
  expect(await proxy.metric("image_renders_total")).toBe(1);
  await proxy.stop("SIGKILL");
});

test("past QUEUE_SIZE a render gets 503, while hits, originals and /healthz are answered", async () => {
  const proxy = await startProxy({ ...ONE_SLOT, ...diskCache({ CACHE_MAX_ITEM_SIZE: 1 }), QUEUE_SIZE: 2 });
  await proxy.get("/a.png?size=10");
  await takeTheSlot(proxy);
  for (const size of [20, 30]) leaver(proxy, `/a.png?size=${size}`);
  await untilMetric(proxy, "image_queue_depth", 2);

  const refused = await proxy.get("/a.png?size=40");
  expectError(refused, 503, "busy");
  expect(refused.headers.get("retry-after")).toBe("1");
  await expectPicture(proxy.get("/a.png?size=10"), RED, "HIT");
  expect((await proxy.get("/a.png")).body).toEqual(red);
  expect((await proxy.get("/healthz")).status).toBe(200);
  expect(await proxy.metric("image_queue_depth")).toBe(2);
  await proxy.stop("SIGKILL");
});

test("past 128 downloads and QUEUE_SIZE more, the answer is 503", async () => {
  const gate = gated(red);
  const files = Object.fromEntries(Array.from({ length: 130 }, (_, index) => [`${index}.png`, gate]));
  const { origin, proxy } = await startPair(files, { QUEUE_SIZE: 2, FETCH_TIMEOUT: "50s" });
  const answers = times(130, (index) => proxy.get(`/${index}.png`));
  await untilMetric(proxy, "image_requests_in_flight", 130);
  await expect.poll(() => origin.requests.length).toBe(128);
  expectError(await proxy.get("/one-more.png"), 503, "busy");
  gate.open();
  for (const { body } of await answers) expect(body).toEqual(red);
});

test("a render past its deadline gives 504, frees its slot, and its Worker stops computing", async () => {
  const proxy = await startProxy({ ...ONE_SLOT, RENDER_TIMEOUT: "3s" });
  const endless = proxy.get(ENDLESS);
  await untilEndlessRuns(proxy);
  const leave = leaver(proxy, "/a.png?size=30");
  await untilMetric(proxy, "image_requests_in_flight", 2);
  const queued = proxy.get("/a.png?size=30");
  await untilMetric(proxy, "image_shared_renders_total", 1);
  leave();
  expectError(await endless, 504, "render_timeout");
  await expectPicture(queued, RED);

  const busySeconds = async () => {
    const before = await proxy.metric("process_cpu_seconds_total");
    await Bun.sleep(1000);
    return (await proxy.metric("process_cpu_seconds_total")) - before;
  };
  await expect.poll(busySeconds).toBeLessThan(0.06);
  await expect.poll(async () => (await proxy.get("/a.png?size=8&format=jxl")).type).toBe("image/jxl");
});

test(`a keep-alive connection still works after ${IDLE_SECONDS} idle seconds`, { timeout: 120_000 }, async () => {
  const connection = await idleConnection;
  await connection.idled;
  connection.ask("/healthz");
  await expect.poll(() => connection.text.match(/HTTP\/1.1 200/g)).toHaveLength(2);
});

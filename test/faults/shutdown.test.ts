import { expect, test } from "vitest";
import { diskCache, expectError, expectPicture, gated, padded, pngOf, startPair, times } from "../support/faults.ts";
import { tempFolder } from "../support/files.ts";
import { RED } from "../support/pictures.ts";
import { runCommand, startProxy } from "../support/proxy.ts";

const red = await pngOf(RED);
const untilDraining = (proxy) => expect.poll(async () => (await proxy.get("/readyz")).status).toBe(503);

test.each(["SIGTERM", "SIGINT"])(
  "%s fails /readyz, finishes requests and cache writes, and exits 0",
  async (signal) => {
    const settings = diskCache();
    const { origin, proxy } = await startPair({ "a.png": gated(red) }, settings);
    const answers = times(40, (index) => expectPicture(proxy.get(`/a.png?size=${10 + index}`), RED, "MISS"));
    await expect.poll(() => proxy.metric("image_requests_in_flight")).toBe(40);
    const exited = proxy.stop(signal);
    await untilDraining(proxy);
    expectError(await proxy.get("/readyz"), 503, "not_ready");
    expect((await proxy.get("/healthz")).status).toBe(200);
    origin.files["a.png"].open();
    await answers;
    expect(await exited).toBe(0);

    const next = await startProxy({ ...settings, FALLBACK_IMAGE_URL: origin.url });
    await times(40, (index) => expectPicture(next.get(`/a.png?size=${10 + index}`), RED, "HIT"));
  },
);

test("a large answer that is still being sent arrives whole", async () => {
  const file = padded(red, 30_000_000);
  const proxy = await startProxy({ ROOT_PATH: tempFolder({ "a.png": file }) });
  const response = await fetch(`${proxy.url}/a.png`);
  const exited = proxy.stop();
  await expect.poll(() => proxy.output.stdout).toContain("stopping");
  expect(file.equals(await response.bytes())).toBe(true);
  expect(await exited).toBe(0);
});

test("new requests are served during SHUTDOWN_DELAY", async () => {
  const proxy = await startProxy({ ROOT_PATH: tempFolder({ "a.png": red }), SHUTDOWN_DELAY: "50s" });
  void proxy.stop();
  await untilDraining(proxy);
  await expectPicture(proxy.get("/a.png?size=30"), RED);
});

test("the health command tells a running server from a stopped one", async () => {
  const proxy = await startProxy();
  const health = () => runCommand(["health"], { BIND_ADDRESS: new URL(proxy.url).host });
  expect(await health()).toMatchObject({ status: 0, stdout: "ok\n" });
  await proxy.stop();
  expect(await health()).toMatchObject({ status: 1, stderr: expect.stringContaining("no answer from") });
});

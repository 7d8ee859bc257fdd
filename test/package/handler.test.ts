import { join } from "node:path";
import { expect, test } from "vitest";
import { tempFolder } from "../support/files.ts";
import { expectQuadrants, picture, quadrants } from "../support/pictures.ts";
import { runCommand, startProxy } from "../support/proxy.ts";

const command = [process.execPath, join(import.meta.dirname, "host-server.ts")];

async function startHost(settings = {}) {
  return startProxy(
    { ROOT_PATH: tempFolder({ "a.png": await quadrants().png().toBuffer() }), ...settings },
    { command },
  );
}

test("the handler serves its prefix of someone's own server, and only the routes that they mount", async () => {
  const host = await startHost();
  const image = await picture(host.get("/img/a.png?w=60"));
  expect(image.size).toEqual([60, 40]);
  expectQuadrants(image);
  expect((await host.get("/img/a.png?w=60")).cache).toBe("HIT");
  expect((await host.get("/img/a.png", { Range: "bytes=0-9" })).status).toBe(206);
  expect((await host.get("/img/a.png?w=x")).error).toBe("bad_option");
  expect((await host.get("/img/metrics")).status).toBe(404);
  expect((await host.get("/metrics")).text).toBe("my site");
  expect((await host.get("/internal/metrics")).text).toContain("image_requests_total");
  expect((await host.get("/_playground")).text).toContain('"samples":["a.png"]');
});

test("given settings win over the environment, which fills in the rest", async () => {
  const host = await startHost({ ALLOWED_OUTPUT_FORMATS: "webp", CACHE_CONTROL_HEADER: "max-age=5" });
  expect((await host.get("/img/a.png?f=webp")).status).toBe(415);
  expect((await host.get("/img/a.png")).headers.get("cache-control")).toBe("max-age=5");
});

test("after close nothing keeps the process alive, the codec worker and the disk cache included", async () => {
  const host = await startHost({ ENABLE_DISK_CACHE: true });
  expect((await host.get("/img/a.png?w=60&f=jxl")).type).toBe("image/jxl");
  expect(await host.stop()).toBe(0);
  expect(host.output.stderr).toBe("");
});

test("a bad setting rejects, with its name", async () => {
  const { status, stderr } = await runCommand([], { JPEG_QUALITY: "high" }, { command });
  expect([status, stderr]).toEqual([1, expect.stringContaining('IMAGE_PROXY_JPEG_QUALITY: bad value "high"')]);
});

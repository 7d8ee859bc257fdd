import { join } from "node:path";
import { expect, test } from "vitest";
import { Garbage } from "../../src/delivery/garbage.ts";
import { RenderRunner } from "../../src/delivery/renders/render-runner.ts";
import { CodecPool } from "../../src/image/workers/codec-pool.ts";
import { Metrics } from "../../src/telemetry/metrics.ts";
import { atEnd } from "../support/cleanup.ts";
import { tempFolder, writeFiles } from "../support/files.ts";
import { PROJECT } from "../support/needs.ts";

const IMAGE = { data: new Uint8Array(8 * 8 * 4).fill(255), width: 8, height: 8 };
const REAL_WORKER = `import ${JSON.stringify(join(PROJECT, "src/image/workers/worker.ts"))};`;
const onTask = (code) => `onmessage = ({ data }) => { data.port.onmessage = () => { ${code} }; };`;

function poolOf(script) {
  const folder = tempFolder({ "worker.js": script });
  const pool = new CodecPool(join(folder, "worker.js"));
  atEnd(() => pool.close());
  const encode = () => pool.encodeJxl(IMAGE, 75, 1, new AbortController().signal);
  return { encode, mend: () => writeFiles(folder, { "worker.js": REAL_WORKER }) };
}

test.each([
  ["throws", onTask('throw new Error("crash")')],
  ["exits", onTask("process.exit(1)")],
  ["cannot start", 'throw new Error("crash")'],
])("a Worker that %s fails its own task only, and is replaced", async (_, script) => {
  const { encode, mend } = poolOf(script);
  await expect(encode()).rejects.toThrow("the codec stopped unexpectedly");
  mend();
  expect([...(await encode()).subarray(0, 2)]).toEqual([0xff, 0x0a]);
});

test("a Worker whose wasm failed is not used again", async () => {
  const pool = new CodecPool();
  atEnd(() => pool.close());
  const { signal } = new AbortController();
  const file = await pool.encodeJxl(IMAGE, 100, 1, signal);
  await expect(pool.decode("jxl", file.subarray(0, 12), IMAGE, signal)).rejects.toThrow();
  expect([...new Set((await pool.decode("jxl", file, IMAGE, signal)).data)]).toEqual([255]);
});

test("renders that cannot be stopped never take more than twice CONCURRENCY threads", async () => {
  const running = [];
  const renderer = { render: () => new Promise((finish) => running.push(finish)) };
  const limits = { concurrency: 1, queueSize: 5, timeoutMs: 10, maxSourceBytes: 1, memoryBytes: 2 ** 30 };
  const runner = new RenderRunner(renderer, limits, new Garbage(1), new Metrics("test"));
  const run = { fileBytes: 1, inputOf: () => ({}), abandoned: new AbortController().signal };
  const [first, second, third] = [1, 2, 3].map(() => runner.run(run).catch(({ code }) => code));
  expect([await first, await second]).toEqual(["render_timeout", "render_timeout"]);
  await Bun.sleep(50);
  expect(running).toHaveLength(2);
  running[1]({ asItIs: true });
  expect(await third).toBe("render_timeout");
  expect(running).toHaveLength(3);
});

import { totalmem } from "node:os";
import { expect, test } from "vitest";
import { loadSettings } from "../../src/config/config.ts";
import { usableMemory } from "../../src/config/usable-memory.ts";
import { tempFolder } from "../support/files.ts";

const LIMIT = 512 * 1024 * 1024;
const V1_NO_LIMIT = "9223372036854771712\n";

test.each([
  ["a container's own view", "0::/\n", { "memory.max": `${LIMIT}\n` }, LIMIT],
  ["a limit on the parent", "0::/pod/app\n", { "pod/memory.max": `${LIMIT}\n`, "pod/app/memory.max": "max\n" }, LIMIT],
  ["a named hierarchy before it", "1:name=a:/\n0::/app\n", { "app/memory.max": `${LIMIT}\n` }, LIMIT],
  ["version 1", "5:cpu:/a\n4:memory:/docker/abc\n", { "memory/memory.limit_in_bytes": `${LIMIT}\n` }, LIMIT],
  ["version 1 with no limit", "4:memory:/\n", { "memory/memory.limit_in_bytes": V1_NO_LIMIT }, totalmem()],
  ["no limit", "0::/\n", { "memory.max": "max\n" }, totalmem()],
  ["no groups", "", {}, totalmem()],
])("the usable memory with %s", (_, groups, files, expected) => {
  const inTree = Object.entries(files).map(([name, text]) => [`sys/fs/cgroup/${name}`, text]);
  expect(usableMemory(tempFolder({ "proc/self/cgroup": groups, ...Object.fromEntries(inTree) }))).toBe(expected);
});

test("RENDER_MEMORY is half of that unless it is set, and a forgotten unit is noticed", () => {
  expect(loadSettings({}).RENDER_MEMORY).toBe(Math.floor(usableMemory() / 2));
  expect(loadSettings({ IMAGE_PROXY_RENDER_MEMORY: "512mb" }).RENDER_MEMORY).toBe(LIMIT);
  expect(() => loadSettings({ IMAGE_PROXY_RENDER_MEMORY: "500" })).toThrow("RENDER_MEMORY");
});

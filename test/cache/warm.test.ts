import { join } from "node:path";
import { expect, test } from "vitest";
import { pngOf } from "../support/faults.ts";
import { tempFolder } from "../support/files.ts";
import { freePort, startOrigin } from "../support/origin.ts";
import { RED } from "../support/pictures.ts";
import { runCommand, startProxy } from "../support/proxy.ts";

const red = await pngOf(RED);
const proxy = await startProxy({ ROOT_PATH: tempFolder({ "a.png": red, "b c.png": red }), ENABLE_CACHE: true });
const warm = (args, options) => runCommand(["warm", ...args], { BIND_ADDRESS: new URL(proxy.url).host }, options);

test("a list as Windows saves it is warmed, with a progress bar", async () => {
  const lines = ["\ufeff/a.png?size=10", "# a comment", "", "b c.png?size=10", ` ${proxy.url}/a.png?size=20 `];
  const { status, stdout, stderr } = await warm([join(tempFolder({ urls: lines.join("\r\n") }), "urls")]);
  expect({ status, stdout }).toEqual({ status: 0, stdout: "Warmed 3 of 3 URLs\n" });
  expect(stderr).toMatch(/^\[#{10}-{20}\] 1\/3\n.*\n\[#{30}\] 3\/3\n$/);
  for (const path of ["/a.png?size=10", "/b c.png?size=10", "/a.png?size=20"]) {
    expect((await proxy.get(path)).cache).toBe("HIT");
  }
});

test("URLs come from operands and standard input, and --accept picks the variant", async () => {
  const paths = ["/a.png?size=30&format=auto", "a.png?size=40&format=auto", "/a.png?size=50&format=auto"];
  expect((await warm(["--accept", "image/webp", paths[0], paths[1], "-"], { input: paths[2] })).status).toBe(0);
  for (const path of paths) {
    const answer = await proxy.get(path.replace(/^\/?/, "/"), { Accept: "image/webp" });
    expect(answer).toMatchObject({ cache: "HIT", type: "image/webp" });
  }
});

test("each failure is named, and the rest is still warmed", async () => {
  const input = ["/gone.png", "http://", `http://127.0.0.1:${freePort()}/a.png`, "/a.png?size=60"].join("\n");
  const { status, stdout, stderr } = await warm([], { input });
  expect({ status, stdout }).toEqual({ status: 1, stdout: "Warmed 1 of 4 URLs\n" });
  expect(stderr).toContain("/gone.png: 404 No such image");
  expect(stderr).toContain("no answer from");
});

test("a busy server is asked again", async () => {
  const answers = [new Response("busy", { status: 503, headers: { "Retry-After": "1" } }), new Response(red)];
  const server = startOrigin({ "a.png": () => answers.shift() });
  expect((await warm(["--server", server.url, "/a.png"])).status).toBe(0);
  expect(server.requests).toHaveLength(2);
});

test.each([
  [[], "no URLs"],
  [["missing.txt"], "missing.txt"],
  [["--concurrency", "0", "/a.png"], "--concurrency"],
])("%j is refused", async (args, cause) => {
  expect(await warm(args)).toMatchObject({ status: 1, stdout: "", stderr: expect.stringContaining(cause) });
});

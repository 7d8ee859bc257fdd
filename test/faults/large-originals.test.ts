import { expect, test } from "vitest";
import { configFile } from "../support/files.ts";
import { startOrigin } from "../support/origin.ts";
import { RED, solid } from "../support/pictures.ts";
import { startProxy } from "../support/proxy.ts";

const jpeg = await solid(RED).jpeg().toBuffer();
const padded = (megabytes, fill) => Buffer.concat([jpeg, Buffer.alloc(megabytes * 2 ** 20, fill)]);
const fronting = ({ url }, settings) => startProxy({ CONFIG: configFile(`[[sources]]\nurl = "${url}"`), ...settings });

test("a range never has the ETag of the version before it", async () => {
  const origin = startOrigin({
    "a.jpg": (request) => {
      const version = origin.requests.length === 1 ? 1 : 2;
      const headers = { ETag: `"${version}"` };
      if (!request.headers.has("range")) return new Response(padded(2, version), { headers });
      const part = { ...headers, "Content-Range": `bytes 9000-9000/${padded(2).length}` };
      return new Response(Buffer.from([version]), { status: 206, headers: part });
    },
  });
  const proxy = await fronting(origin);
  const part = await proxy.get("/a.jpg", { Range: "bytes=9000-9000" });
  expect([part.status, part.body[0]]).toEqual([206, 2]);
  expect(part.headers.get("etag")).toBe((await proxy.get("/a.jpg")).headers.get("etag"));
});

test("an original too large to keep does not count against its origin", async () => {
  const proxy = await fronting(startOrigin({ "a.jpg": padded(17, 1) }), { ENABLE_CACHE: true });
  expect((await proxy.get("/a.jpg")).body.length).toBe(padded(17).length);
  expect(await proxy.metric("image_origin_duration_seconds_count", { result: "error" })).toBe(0);
});

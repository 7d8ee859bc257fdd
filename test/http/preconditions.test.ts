import { describe, expect, test } from "vitest";
import { expectError, padded, pngOf, startPair } from "../support/faults.ts";
import { tempFolder } from "../support/files.ts";
import { RED } from "../support/pictures.ts";

const red = await pngOf(RED);
const EARLIER = "Mon, 01 Jan 2001 00:00:00 GMT";
const large = padded(red, 3e6);
const withRanges = ({ headers }) => {
  const part = headers.has("range") && { "Content-Range": `bytes 0-9/${large.length}` };
  const init = {
    status: part ? 206 : 200,
    headers: { ETag: '"1"', "Last-Modified": new Date(1e12).toUTCString(), ...part },
  };
  return new Response(part ? large.subarray(0, 10) : large, init);
};
const files = { "small.png": red, "large.png": withRanges };
const ROOT_PATH = tempFolder({ "local.png": red });

describe.each([true, false])("with the cache on: %s", async (ENABLE_CACHE) => {
  const { proxy } = await startPair(files, { ENABLE_CACHE, ROOT_PATH });

  describe.each(["/local.png", "/small.png", "/large.png", "/local.png?w=30", "/small.png?w=30"])(
    "%s",
    async (path) => {
      const { headers } = await proxy.get(path);
      const [etag, modified] = [headers.get("etag"), headers.get("last-modified")];
      const statusWith = async (conditions) => (await proxy.get(path, conditions)).status;

      test.each([{ "If-Match": '"other"' }, { "If-Match": `W/${etag}` }, { "If-Unmodified-Since": EARLIER }])(
        "%j gives 412, ahead of a 304, a 206 or a 416",
        async (condition) => {
          for (const more of [{}, { "If-None-Match": etag }, { Range: "bytes=0-9" }, { Range: "bytes=9000000-" }]) {
            // So that the next request would be a repeat.
            await proxy.get(path);
            expectError(await proxy.get(path, { ...condition, ...more }), 412, "precondition_failed");
          }
          expectError(await proxy.get(path, condition, { method: "HEAD" }), 412, "precondition_failed");
        },
      );

      test("only an original's ETag is strong enough for If-Match", async () => {
        const original = !path.includes("?");
        expect(await statusWith({ "If-Match": `"other", ${etag}` })).toBe(original ? 200 : 412);
        expect(await statusWith({ "If-Match": etag, Range: "bytes=0-9" })).toBe(original ? 206 : 412);
      });

      test("a condition that holds, is overruled or cannot be read changes nothing", async () => {
        expect(await statusWith({ "If-Unmodified-Since": modified })).toBe(200);
        expect(await statusWith({ "If-Match": "*", "If-Unmodified-Since": EARLIER })).toBe(200);
        expect(await statusWith({ "If-Match": "*", "If-None-Match": etag })).toBe(304);
        for (const date of ["1", "soon", `${EARLIER}, ${EARLIER}`])
          expect(await statusWith({ "If-Unmodified-Since": date })).toBe(200);
      });
    },
  );

  test.each(["Monday, 01-Jan-01 00:00:00 GMT", "Mon Jan  1 00:00:00 2001"])("the date %s is read", async (date) => {
    expect((await proxy.get("/local.png", { "If-Unmodified-Since": date })).status).toBe(412);
  });

  test("a missing image stays a 404", async () => {
    expectError(await proxy.get("/none.png", { "If-Match": "*" }), 404, "not_found");
  });
});

import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { expectError, expectPicture, padded, pngOf } from "../support/faults.ts";
import { freePort } from "../support/origin.ts";
import { picture, RED } from "../support/pictures.ts";
import { startProxy } from "../support/proxy.ts";
import { responseHead, startRawOrigin } from "../support/sockets.ts";

const LIMIT = 200_000;
const red = await pngOf(RED);
const origin = await startRawOrigin();

const whole =
  (body, ...lines) =>
  (socket) =>
    socket.end(Buffer.concat([Buffer.from(responseHead(200, `Content-Length: ${body.length}`, ...lines)), body]));
const chunked = (body, ending) => (socket) => {
  const head = `${responseHead(200, "Transfer-Encoding: chunked")}${body.length.toString(16)}\r\n`;
  socket.end(Buffer.concat([Buffer.from(head), body, Buffer.from(ending)]));
};
const empty =
  (status, ...lines) =>
  (socket) =>
    socket.end(responseHead(status, "Content-Length: 0", ...lines));
const cutOff = (socket) =>
  socket.end(Buffer.concat([Buffer.from(responseHead(200, `Content-Length: ${red.length}`)), red.subarray(0, 100)]));

origin.scripts["hop0.png"] = whole(red);
for (const [hop, status] of [301, 302, 303, 307, 308, 302].entries()) {
  origin.scripts[`hop${hop + 1}.png`] = empty(status, `Location: /hop${hop}.png`);
}

let count = 0;
/** A new path on the origin, so that no test sees another's cache entries. */
function served(script) {
  const name = `${++count}.png`;
  origin.scripts[name] = script;
  return name;
}

/** Runs one script for each request, and the last from then on. */
function inTurn(...scripts) {
  const script = (socket) => scripts[Math.min(script.requests++, scripts.length - 1)](socket);
  return Object.assign(script, { requests: 0 });
}

describe.each([
  ["on", true],
  ["off", false],
])("with the cache %s", async (_, ENABLE_CACHE) => {
  const settings = { FALLBACK_IMAGE_URL: origin.url, FALLBACK_IMAGE_MAX_SIZE: LIMIT, ENABLE_CACHE };
  const proxy = await startProxy(settings);

  test.each([
    ["five redirects", empty(302, "Location: hop4.png")],
    ["gzip that was not asked for", whole(gzipSync(red), "Content-Encoding: gzip")],
    ["a wrong Content-Type", whole(red, "Content-Type: text/html")],
    ["no declared length", chunked(red, "\r\n0\r\n\r\n")],
  ])("%s: the original and a transform are right", async (_, script) => {
    const original = await proxy.get(`/${served(script)}`);
    expect(original).toMatchObject({ status: 200, type: "image/png", body: red });
    expect(original.headers.get("content-encoding")).toBeNull();
    const small = await picture(proxy.get(`/${served(script)}?size=30&format=webp`));
    expect(small).toMatchObject({ size: [30, 20], format: "webp" });
  });

  test.each([
    ["six redirects", empty(302, "Location: hop5.png"), "origin_failed"],
    ["a redirect to nowhere", empty(302), "origin_failed"],
    ["a 500", empty(500), "origin_failed"],
    ["a 503", empty(503), "origin_failed"],
    ["a 304 that was not asked for", empty(304), "origin_failed"],
    ["a closed connection", (socket) => socket.destroy(), "origin_failed"],
    ["an answer that is not HTTP", (socket) => socket.end("hello\r\n\r\n"), "origin_failed"],
    ["a cut-off body", cutOff, "origin_failed"],
    ["cut-off chunks", chunked(red, "\r\n"), "origin_failed"],
    ["cut-off gzip", whole(gzipSync(red).subarray(0, -40), "Content-Encoding: gzip"), "origin_failed"],
    ["gzip that swells", whole(gzipSync(padded(red, 50 * LIMIT)), "Content-Encoding: gzip"), "origin_too_large"],
    ["a declared byte too many", whole(padded(red, LIMIT + 1)), "origin_too_large"],
    ["an undeclared byte too many", chunked(padded(red, LIMIT + 1), "\r\n0\r\n\r\n"), "origin_too_large"],
  ])("%s gives 502, and is not remembered", async (_, script, code) => {
    for (const query of ["", "?size=30"]) {
      const name = served(script);
      expectError(await proxy.get(`/${name}${query}`), 502, code);
      origin.scripts[name] = whole(red);
      await expectPicture(proxy.get(`/${name}${query}`), RED);
    }
  });

  test.each([
    ...[500, 502, 503, 504].map((status) => [status, empty(status)]),
    ["a 429 that says when", empty(429, "Retry-After: 0")],
    ["a Retry-After that has passed", empty(503, "Retry-After: Mon, 01 Jun 2020 12:00:00 GMT")],
    ["a reset", (socket) => socket.resetAndDestroy()],
  ])("%s, twice, is retried", async (_, fault) => {
    for (const query of ["", "?size=30"])
      await expectPicture(proxy.get(`/${served(inTurn(fault, fault, whole(red)))}${query}`), RED);
  });

  test.each([
    ["a 503 that lasts", empty(503), 3],
    ["a Retry-After past the timeout", empty(503, "Retry-After: 120"), 1],
    ["such a date", empty(503, `Retry-After: ${new Date(Date.now() + 3_600_000).toUTCString()}`), 1],
    ["a 429 that does not say when", empty(429), 1],
    ["a 501", empty(501), 1],
  ])("%s is given up", async (_, fault, requests) => {
    const script = inTurn(fault);
    expectError(await proxy.get(`/${served(script)}`), 502, "origin_failed");
    expect(script.requests).toBe(requests);
  });

  test("a retry comes no sooner than Retry-After", async () => {
    let readyAt;
    const early = (socket) => {
      readyAt = performance.now() + 1000;
      empty(503, "Retry-After: 1")(socket);
    };
    const later = (socket) => (performance.now() < readyAt ? empty(400) : whole(red))(socket);
    await expectPicture(proxy.get(`/${served(inTurn(early, later))}`), RED);
  });

  test.each([
    ["raw UTF-8", "/é写.png", "utf8", "%C3%A9%E5%86%99.png"],
    ["raw Latin-1", "/café.png", "latin1", "caf%C3%A9.png"],
    ["UTF-8 beside escapes", "/à%20b.png?ü", "utf8", "%C3%A0%20b.png?%C3%BC"],
  ])("a Location in %s is followed", async (_, location, encoding, target) => {
    origin.scripts[target] = whole(red);
    const redirect = (socket) => socket.end(responseHead(302, "Content-Length: 0", `Location: ${location}`), encoding);
    await expectPicture(proxy.get(`/${served(redirect)}`), RED);
  });

  test("a body of exactly the limit is served", async () => {
    const file = padded(red, LIMIT);
    const { body } = await proxy.get(`/${served(chunked(file, "\r\n0\r\n\r\n"))}`);
    expect(body.equals(file)).toBe(true);
  });

  test.each([
    [403, "origin_forbidden"],
    [404, "not_found"],
    [410, "gone"],
  ])("a %i is passed on", async (status, code) => {
    expectError(await proxy.get(`/${served(empty(status))}`), status, code);
  });

  test("a page in place of the image gives 415", async () => {
    const page = whole(Buffer.from("<html>Please log in</html>"), "Content-Type: image/png");
    expectError(await proxy.get(`/${served(page)}`), 415, "not_an_image");
  });

  test("a hang gives 504, before the headers or after, and so does a trickle", async () => {
    const impatient = await startProxy({ ...settings, FETCH_TIMEOUT: "300ms" });
    const headersOnly = (socket) => socket.write(responseHead(200, "Content-Length: 100000"));
    const trickle = (socket) => {
      headersOnly(socket);
      const timer = setInterval(() => socket.write("x"), 20);
      socket.on("close", () => clearInterval(timer));
    };
    const names = [() => {}, headersOnly, trickle].map(served);
    const paths = names.flatMap((name) => [`/${name}`, `/${name}?size=30`]);
    for (const answer of await Promise.all(paths.map((path) => impatient.get(path)))) {
      expectError(answer, 504, "origin_timeout");
    }
    origin.scripts[names[0]] = whole(red);
    await expect.poll(async () => (await impatient.get(paths[1])).status).toBe(200);
  });
});

test("an origin that is not listening gives 502 without its address", async () => {
  const proxy = await startProxy({ FALLBACK_IMAGE_URL: `http://127.0.0.1:${freePort()}` });
  const answer = await proxy.get("/a.png");
  expectError(answer, 502, "origin_failed");
  expect(answer.text).not.toContain("127.0.0.1");
});

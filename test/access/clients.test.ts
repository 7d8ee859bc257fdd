import { describe, expect, test } from "vitest";
import { clientOf, parseNetwork } from "../../src/access/client-address.ts";
import { RateLimit } from "../../src/access/rate-limit.ts";
import { startBrowser } from "../support/browser.ts";
import { tempFolder } from "../support/files.ts";
import { describeWith } from "../support/needs.ts";
import { startOrigin } from "../support/origin.ts";
import { quadrants } from "../support/pictures.ts";
import { rawRequest, request, startProxy } from "../support/proxy.ts";

const photo = await quadrants().jpeg().toBuffer();
const start = (settings) => startProxy({ ROOT_PATH: tempFolder({ "a.jpg": photo }), ENABLE_CACHE: true, ...settings });

describe("who is asking", () => {
  const trusted = ["10.0.0.0/8", "fd00::/8", "192.0.2.1"].map(parseNetwork);
  test.each([
    ["203.0.113.5", "198.51.100.1", "203.0.113.5"],
    ["10.0.0.1", null, "10.0.0.1"],
    ["10.0.0.1", "198.51.100.1", "198.51.100.1"],
    ["::ffff:10.0.0.1", "::ffff:198.51.100.1", "198.51.100.1"],
    ["10.0.0.1", "203.0.113.9, 198.51.100.1, 192.0.2.1,10.9.9.9", "198.51.100.1"],
    ["10.0.0.1", "203.0.113.9, 10.0.0.2, 198.51.100.1", "198.51.100.1"],
    ["10.0.0.1", "203.0.113.9, nonsense", "10.0.0.1"],
    ["10.0.0.1", "198.51.100.1:4711", "198.51.100.1"],
    ["fd00::1", "[2001:DB8:1:2::9]:4711", "2001:db8:1:2"],
    ["2001:db8:1:2:aaaa::1", null, "2001:db8:1:2"],
    [undefined, "198.51.100.1", "unknown"],
  ])("from %s, forwarded for %s, is %s", (peer, forwardedFor, client) => {
    expect(clientOf(peer, forwardedFor, trusted)).toBe(client);
  });
});

describe("RATE_LIMIT", () => {
  test("allows a minute's renders at once, then refills evenly and saves nothing up", () => {
    const limit = new RateLimit(7);
    const taken = (now) => {
      for (let count = 0; ; count++) {
        try {
          limit.take("client", now);
        } catch (error) {
          return [count, error.headers["Retry-After"]];
        }
      }
    };
    expect([0, 8000, 9000, 3_600_000].map(taken)).toEqual([
      [7, "9"],
      [0, "1"],
      [1, "9"],
      [7, "9"],
    ]);
  });

  test("forgets the longest idle among very many clients, but not one that keeps asking", () => {
    const limit = new RateLimit(1);
    for (const client of ["idle", "busy"]) limit.take(client, 0);
    for (let client = 0; client < 60_000; client++) {
      limit.take(String(client), 0);
      if (client % 10_000 === 0) expect(() => limit.take("busy", 0)).toThrow("Too many");
    }
    expect(() => limit.take("busy", 0)).toThrow("Too many");
    expect(() => limit.take("idle", 0)).not.toThrow();
  });

  test("counts renders, not hits, originals or errors; an untrusted client cannot rename itself", async () => {
    const origin = startOrigin({ "remote.jpg": photo });
    const proxy = await start({ RATE_LIMIT: 1, FALLBACK_IMAGE_URL: origin.url, TRUSTED_PROXIES: "10.0.0.0/8" });
    const free = async () =>
      Promise.all(["/a.jpg", "/a.jpg?w=x", "/remote.jpg"].map(async (path) => (await proxy.get(path)).status));
    expect(await free()).toEqual([200, 400, 200]);
    expect((await proxy.get("/a.jpg?size=10")).cache).toBe("MISS");
    expect(await free()).toEqual([200, 400, 200]);
    expect((await proxy.get("/a.jpg?size=10")).cache).toBe("HIT");

    const claims = { "X-Forwarded-For": "198.51.100.1, 10.0.0.1", "X-Real-IP": "198.51.100.1", Forwarded: "for=x" };
    origin.requests.length = 0;
    for (const path of ["/a.jpg?size=11", "/a.jpg?size=10&v=2", "/a.jpg?colors", "/remote.jpg?size=11&v=2"]) {
      for (const method of ["GET", "HEAD"]) {
        const { status, error, headers } = await proxy.get(path, claims, { method });
        expect([status, error, headers.get("cache-control")], path).toEqual([429, "rate_limited", "no-store"]);
        expect(Number(headers.get("retry-after"))).toBeGreaterThan(0);
      }
    }
    expect(origin.requests).toEqual([]);
    expect(await proxy.metric("image_renders_total")).toBe(1);
  });

  test("behind a trusted proxy, goes by the address that the proxy added", async () => {
    const origin = startOrigin({ "remote.jpg": photo });
    const proxy = await start({ RATE_LIMIT: 1, TRUSTED_PROXIES: "127.0.0.1", FALLBACK_IMAGE_URL: origin.url });
    let size = 10;
    const statusFor = async (...lines) => {
      const headers = ["Host: localhost", ...lines.map((line) => `X-Forwarded-For: ${line}`)];
      return (await rawRequest(proxy.url, `/remote.jpg?size=${size++}`, headers)).status;
    };
    expect(await statusFor("198.51.100.1")).toBe(200);
    expect(await statusFor("203.0.113.1, 198.51.100.1")).toBe(429);
    // HAProxy adds a line of its own.
    expect(await statusFor("203.0.113.2", "198.51.100.1")).toBe(429);
    expect(await statusFor("198.51.100.2")).toBe(200);
  });
});

test("BLOCKED_USER_AGENTS refuses a part of the name in any case, on a cached URL too", async () => {
  const proxy = await start({ BLOCKED_USER_AGENTS: "BadBot, scraper/2" });
  const statusFor = async (agent) => (await proxy.get("/a.jpg?size=10", { "User-Agent": agent })).status;
  const statuses = [];
  for (const agent of ["Mozilla/5.0", "scraper/1", "Mozilla/5.0 (badbot/1.0)", "SCRAPER/2.1"])
    statuses.push(await statusFor(agent));
  expect(statuses).toEqual([200, 200, 403, 403]);
  expect((await rawRequest(proxy.url, "/a.jpg")).status).toBe(200);
});

describe("CORS_ORIGINS", () => {
  const allowed = ({ headers }) => headers.get("access-control-allow-origin");

  test("is off by default, and * opens to all", async () => {
    const from = { Origin: "https://a.test" };
    expect(allowed(await (await start()).get("/a.jpg", from))).toBeNull();
    const open = await (await start({ CORS_ORIGINS: "*" })).get("/a.jpg", from);
    expect([allowed(open), open.headers.get("vary")]).toEqual(["*", "Sec-CH-DPR"]);
  });

  test("answers each site for itself, on hits and errors too, and never for /metrics", async () => {
    const proxy = await start({ CORS_ORIGINS: "https://A.test/, https://b.test:8443" });
    const listed = ["https://a.test", "https://b.test:8443"];
    for (const path of ["/a.jpg?size=10", "/a.jpg", "/missing.jpg"]) {
      for (const site of [
        ...listed,
        "https://a.test.evil.test",
        "http://a.test",
        "https://b.test",
        "null",
        "*",
        undefined,
      ]) {
        const response = await proxy.get(path, site ? { Origin: site } : {});
        expect(allowed(response), site).toBe(listed.includes(site) ? site : null);
        expect(response.headers.get("vary").match(/Origin/g)).toHaveLength(1);
      }
    }
    expect(allowed(await proxy.get("/metrics", { Origin: listed[0] }))).toBeNull();
  });
});

describeWith(["chromium"], "CORS in a browser", () => {
  test("a listed site's script reads an answer after a preflight, and another's cannot", async () => {
    const [listed, other] = [startOrigin({ page: "listed" }), startOrigin({ page: "other" })];
    const proxy = await start({ CORS_ORIGINS: listed.url });
    const page = await (await startBrowser()).newPage();
    const readFrom = async (site) => {
      await page.goto(`${site.url}/page`);
      return page.evaluate(
        (url) =>
          fetch(url, { headers: { "X-Custom": "1" } }).then(
            ({ headers }) => headers.get("x-image-proxy-cache"),
            () => "blocked",
          ),
        `${proxy.url}/a.jpg?size=10`,
      );
    };
    expect([await readFrom(listed), await readFrom(other)]).toEqual(["MISS", "blocked"]);
  });
});

test("ADMIN_BIND_ADDRESS takes /metrics and /_admin off the public port, and serves no image", async () => {
  const proxy = await start({ ADMIN_BIND_ADDRESS: "127.0.0.1:0", ADMIN_TOKEN: "token", STRIP_PATH: "i" });
  for (const target of ["/metrics", "/metrics?x", "//metrics", "/%6detrics", "/i/metrics", "/i/../metrics"]) {
    expect((await rawRequest(proxy.url, target)).status, target).toBe(404);
  }
  const purge = { method: "POST", headers: { Authorization: "Bearer token" }, body: '{"all":true}' };
  expect((await request(`${proxy.url}/_admin/purge`, purge)).status).toBe(404);
  expect((await request(`${proxy.admin}/_admin/purge`, purge)).status).toBe(200);
  expect((await proxy.purge({ all: true }, "toke")).status).toBe(401);
  expect((await request(`${proxy.admin}/metrics`)).text).toContain("image_requests_total");
  expect((await request(`${proxy.admin}/a.jpg`)).status).toBe(404);
});

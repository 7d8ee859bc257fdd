import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { AddressGuard, isPublicAddress } from "../../src/sources/address-guard.ts";
import { fetchFromOrigin } from "../../src/sources/origin.ts";
import { atEnd } from "../support/cleanup.ts";
import { tempFolder } from "../support/files.ts";
import { describeWith, PROJECT } from "../support/needs.ts";
import { startOrigin } from "../support/origin.ts";
import { runCommand } from "../support/proxy.ts";

describe("ranges, with no request sent", () => {
  test.each(
    Object.entries({
      "this host": "0.0.0.0 0.1.2.3 127.0.0.1 127.255.255.255 :: ::1",
      private: "10.0.0.0 10.255.255.255 172.16.0.0 172.31.255.255 192.168.0.1 fc00::1 fdff::1 fec0::1",
      "link-local": "169.254.0.1 fe80::1 fe80::1%eth0 febf::1",
      "cloud metadata": "169.254.169.254 169.254.170.2 100.100.100.200 168.63.129.16 192.0.0.192 fd00:ec2::254",
      "shared and reserved": "100.64.0.0 100.127.255.255 198.18.0.1 198.19.255.255 240.0.0.1 255.255.255.255 100::1",
      documentation: "192.0.2.1 198.51.100.1 203.0.113.1 2001:db8::1 3fff::1",
      multicast: "224.0.0.1 239.255.255.255 ff02::1",
      "IPv4 inside IPv6": "::ffff:127.0.0.1 ::ffff:8.8.8.8 ::7f00:1 ::ffff:0:a00:1 64:ff9b::a00:1 64:ff9b:1::1",
      tunnels: "2002:7f00:1:: 2001::1",
      "not an address": "localhost 1.2.3.4.5 256.0.0.1",
    }),
  )("%s is refused", (_kind, addresses) => {
    expect(addresses.split(" ").filter(isPublicAddress)).toEqual([]);
  });

  test("their public neighbours are allowed", () => {
    const neighbours =
      "9.255.255.255 11.0.0.0 100.63.255.255 100.128.0.0 126.255.255.255 128.0.0.0 169.253.255.255 172.15.255.255 " +
      "172.32.0.0 192.169.0.0 198.20.0.0 223.255.255.255 2606:4700::1 2001:4860::1";
    expect(neighbours.split(" ").filter((address) => !isPublicAddress(address))).toEqual([]);
  });

  test.each(["2130706433", "0x7f.1", "0177.0.0.1", "127.1", "0", "①②⑦.0.0.1", "[::ffff:7f00:1]", "127.0.0.1."])(
    "the host %s is seen for what it is",
    async (host) => {
      const guard = new AddressGuard(isPublicAddress, async () => ["8.8.8.8"]);
      await expect(guard.addressesOf(new URL(`http://${host}/`))).rejects.toMatchObject({ code: "source_not_allowed" });
    },
  );
});

describe("over sockets, where 127.0.0.2 plays a private address", () => {
  const fetchWith = (url, resolve) => {
    const guard = new AddressGuard(
      (address) => address !== "127.0.0.2",
      async (host) => resolve(host),
    );
    return fetchFromOrigin(new URL(url), { signal: new AbortController().signal }, { userAgent: "test", guard });
  };
  const refused = { code: "source_not_allowed" };

  /** Two servers on one port, so that only the address decides which is reached. */
  function twins(files) {
    const open = startOrigin(files);
    const { port } = new URL(open.url);
    const intrusions = [];
    const closed = Bun.serve({
      hostname: "127.0.0.2",
      port,
      fetch: ({ url }) => new Response(String(intrusions.push(url))),
    });
    atEnd(() => closed.stop(true));
    return { open, port, intrusions };
  }

  test("connects to the address that it checked, though the name then changes", async () => {
    const { open, port, intrusions } = twins({ a: "public", again: () => Response.redirect("/a") });
    const rebinding = () => {
      const answers = [["127.0.0.1"]];
      return () => answers.shift() ?? ["127.0.0.2"];
    };
    expect(await (await fetchWith(`http://localhost:${port}/a`, rebinding())).text()).toBe("public");
    expect(open.requests[0].headers.get("host")).toBe(`localhost:${port}`);
    await expect(fetchWith(`http://localhost:${port}/again`, rebinding())).rejects.toMatchObject(refused);
    expect(intrusions).toEqual([]);
  });

  test("checks each redirect, by name and by address", async () => {
    const { open, port, intrusions } = twins({
      go: ({ url }) => Response.redirect(new URL(url).searchParams.get("to")),
    });
    const resolve = (host) => (host === "inner.localhost" ? ["127.0.0.2"] : ["127.0.0.1"]);
    for (const host of ["127.0.0.2", "0x7f000002", "inner.localhost", "localhost@127.0.0.2"]) {
      const hop = `${open.url}/go?to=${encodeURIComponent(`http://${host}:${port}/`)}`;
      for (const url of [hop, `${open.url}/go?to=${encodeURIComponent(hop)}`]) {
        await expect(fetchWith(url, resolve), url).rejects.toMatchObject(refused);
      }
    }
    const file = `file://${join(tempFolder({ a: "on disk" }), "a")}`;
    await expect(fetchWith(`${open.url}/go?to=${file}`, resolve)).rejects.toThrow("not an HTTP URL");
    expect(intrusions).toEqual([]);
  });

  test("refuses a name with any private address, and fails on one with none", async () => {
    const { open, port } = twins({ a: "public" });
    const url = `http://localhost:${port}/a`;
    await expect(fetchWith(url, () => ["127.0.0.1", "127.0.0.2"])).rejects.toMatchObject(refused);
    await expect(fetchWith(url, () => [])).rejects.toMatchObject({ code: "origin_failed" });
    await expect(fetchWith(url, () => Promise.reject(new Error("ENOTFOUND")))).rejects.toThrow("could not be reached");
    expect(open.requests).toEqual([]);
  });

  test("tries the next address when one is down", async () => {
    const down = startOrigin({}, "127.0.0.3");
    const { port } = new URL(down.url);
    const up = Bun.serve({ hostname: "127.0.0.1", port, fetch: () => new Response("second") });
    atEnd(() => up.stop(true));
    down.stop();
    const response = await fetchWith(`http://localhost:${port}/`, () => ["127.0.0.3", "127.0.0.1"]);
    expect(await response.text()).toBe("second");
  });
});

async function guardedFetch(urls, env) {
  const command = [process.execPath, join(PROJECT, "test/support/guarded-fetch.ts")];
  return JSON.parse((await runCommand(urls, {}, { command, env })).stdout);
}

test("a guarded fetch ignores HTTP_PROXY, which would look the name up again", async () => {
  const [origin, proxy] = [startOrigin({ a: "direct" }), startOrigin({ a: "proxied" })];
  const url = `${origin.url.replace("127.0.0.1", "good.localhost")}/a`;
  expect(await guardedFetch([url], { HTTP_PROXY: proxy.url, http_proxy: proxy.url })).toEqual(["direct"]);
});

describeWith(["openssl"], "over TLS", () => {
  test("the certificate is checked against the name, on a reused connection too", async () => {
    const folder = tempFolder();
    const make = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key.pem -out cert.pem -days 2";
    const names = "-subj /CN=good.localhost -addext subjectAltName=DNS:good.localhost";
    execFileSync("openssl", `${make} ${names}`.split(" "), { cwd: folder, stdio: "ignore" });
    const [key, cert] = ["key.pem", "cert.pem"].map((name) => join(folder, name));
    const server = Bun.serve({
      hostname: "127.0.0.1",
      port: 0,
      tls: { key: Bun.file(key), cert: Bun.file(cert) },
      fetch: ({ url }) => new Response(new URL(url).hostname),
    });
    atEnd(() => server.stop(true));

    const urls = ["good.localhost", "other.localhost", "127.0.0.1"].map((host) => `https://${host}:${server.port}/`);
    const trusting = await guardedFetch(urls, { NODE_EXTRA_CA_CERTS: cert });
    expect(trusting).toEqual(["good.localhost", "origin_failed", "origin_failed"]);
    expect(await guardedFetch(urls.slice(0, 1), {})).toEqual(["origin_failed"]);
  });
});

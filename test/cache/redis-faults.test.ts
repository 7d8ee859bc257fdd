import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { expect, test } from "vitest";
import { RedisStore } from "../../src/cache/redis.ts";
import { atEnd } from "../support/cleanup.ts";
import { expectPicture, pngOf, untilMetric } from "../support/faults.ts";
import { tempFolder } from "../support/files.ts";
import { describeWith } from "../support/needs.ts";
import { freePort } from "../support/origin.ts";
import { RED } from "../support/pictures.ts";
import { runCommand, startProxy } from "../support/proxy.ts";
import { startRedisLink } from "../support/redis-link.ts";
import { startRedis } from "../support/redis-server.ts";
import { AMPLE_MS, causesIn, storageErrors, untilLogged } from "../support/storage.ts";

const ROOT_PATH = tempFolder({ "a.png": await pngOf(RED) });
const startOn = (url, env) => startProxy({ SHARED_CACHE_URL: url, ROOT_PATH }, { env });
const untilUp = (proxy, up = 1) => untilMetric(proxy, "image_shared_cache_up", up);
const withLogin = ({ url }, login) => url.replace("//", `//${login}@`);
const entryOf = (bytes) => ({
  kind: "render",
  path: "a",
  type: "png",
  note: "",
  body: new Blob([Buffer.alloc(bytes)]),
});

async function storeOn(url) {
  const store = new RedisStore(url, 600_000, undefined, AMPLE_MS);
  atEnd(() => store.close());
  await store.connect();
  return store;
}

async function expectNamedOnce(url, cause, named) {
  const proxy = await startOn(url);
  for (const size of [10, 20, 30]) await expectPicture(proxy.get(`/a.png?size=${size}`), RED, "MISS");
  await expect.poll(() => storageErrors(proxy, "cache", cause)).toBeGreaterThan(2);
  expect(causesIn(proxy).filter((line) => named.test(line))).toHaveLength(1);
  expect(proxy.output.stdout + proxy.output.stderr).not.toMatch(/SECRET|shared cache connected/);
  expect(await proxy.stop()).toBe(0);
}

describeWith(["redis-server"], "a Redis that cannot be used is named once:", () => {
  test("a wrong password, or none", async () => {
    const redis = await startRedis();
    await redis.send("CONFIG", "SET", "requirepass", "right");
    await expectNamedOnce(withLogin(redis, ":SECRET"), "credentials", /WRONGPASS/);
    await expectNamedOnce(redis.url, "credentials", /needs a password/);
    await untilUp(await startOn(withLogin(redis, ":right")));
  });

  test("a user who may not write", async () => {
    const redis = await startRedis();
    await redis.send("ACL", "SETUSER", "reader", "on", ">SECRET", "~*", "+@all", "-@write");
    await expectNamedOnce(withLogin(redis, "reader:SECRET"), "credentials", /lacks a permission/);
  });

  test("a read-only replica", async () => {
    const { url } = await startRedis(["--replicaof", "127.0.0.1", String(freePort())]);
    await expectNamedOnce(url, "configuration", /read-only replica/);
  });

  test("cluster mode, even with every slot on one node", async () => {
    const redis = await startRedis(["--cluster-enabled", "yes", "--cluster-port", String(freePort())]);
    await redis.send("CLUSTER", "ADDSLOTSRANGE", "0", "16383");
    await expect.poll(() => redis.send("CLUSTER", "INFO")).toContain("cluster_state:ok");
    await expectNamedOnce(redis.url, "configuration", /cluster mode/);
  });

  test("a database that it lacks", async () => {
    await expectNamedOnce(`${(await startRedis()).url}/99`, "configuration", /no database/);
  });

  test("a server with no HELLO, which quotes the password back", async () => {
    const { port } = await startRedis();
    const down = () => "-ERR unknown command `HELLO`, with args beginning with: `3`, `AUTH`, `default`, `SECRET`\r\n";
    await expectNamedOnce(
      withLogin({ url: await startRedisLink(port, { down }) }, ":SECRET"),
      "configuration",
      /RESP3/,
    );
  });
});

describeWith(["redis-server", "openssl"], "Redis over TLS", () => {
  test("an untrusted certificate is named, and a trusted one works", async () => {
    const [folder, port] = [tempFolder(), String(freePort())];
    const [key, cert] = ["key", "cert"].map((name) => join(folder, name));
    const request = "req -x509 -newkey rsa:2048 -nodes -subj /CN=redis -addext subjectAltName=IP:127.0.0.1";
    execFileSync("openssl", [...request.split(" "), "-keyout", key, "-out", cert], { stdio: "ignore" });
    await startRedis(["--tls-port", port, "--tls-cert-file", cert, "--tls-key-file", key, "--tls-auth-clients", "no"]);
    const url = `rediss://127.0.0.1:${port}`;
    await expectNamedOnce(url, "configuration", /certificate.*SELF_SIGNED/);
    await untilUp(await startOn(url, { NODE_EXTRA_CA_CERTS: cert }));
  });
});

describeWith(["redis-server"], "Redis", () => {
  test("that turns into a replica is left, and used again as a primary", async () => {
    const redis = await startRedis();
    const proxy = await startOn(redis.url);
    await untilUp(proxy);
    await redis.send("REPLICAOF", "127.0.0.1", String(freePort()));
    await expectPicture(proxy.get("/a.png?size=10"), RED, "MISS");
    await untilLogged(proxy, /read-only replica/);
    await untilUp(proxy, 0);
    await redis.send("REPLICAOF", "NO", "ONE");
    await untilUp(proxy);
  });

  test("before 6.2, which refuses a range with an open end, carries each purge once", async () => {
    const redis = await startRedis();
    const up = (text) => text.replace(/\r\n\((?=\d+-\d+\r\n)/g, "\r\n?");
    const [old, other] = [await storeOn(await startRedisLink(redis.port, { up })), await storeOn(redis.url)];
    const seen = [];
    for (const path of ["a", "b"]) {
      await other.announce({ path });
      await old.catchUp((scopes) => seen.push(scopes));
    }
    expect(seen).toEqual([[{ path: "a" }], [{ path: "b" }]]);
  });

  test.each([
    ["write", "up", (store) => store.put("large", entryOf(10_000_000))],
    ["read", "down", (store) => store.get("large", "a")],
  ])("answers small calls while a large %s is held up", async (_, direction, transfer) => {
    const redis = await startRedis();
    const direct = await storeOn(redis.url);
    await direct.put("large", entryOf(5_000_000));
    const [held, gate] = [Promise.withResolvers(), Promise.withResolvers()];
    const hold = async (text, carried) => {
      if (carried > 1_000_000) {
        held.resolve();
        await gate.promise;
      }
      return text;
    };
    const store = await storeOn(await startRedisLink(redis.port, { [direction]: hold }));
    const large = transfer(store);
    await held.promise;
    await store.put("small", entryOf(10));
    expect((await store.get("small", "a")).body.size).toBe(10);
    gate.resolve();
    const entry = (await large) ?? (await direct.get("large", "a"));
    expect(entry.body.size).toBe(direction === "up" ? 10_000_000 : 5_000_000);
  });

  test("may close the connections for large entries while they are idle", async () => {
    const redis = await startRedis();
    const store = await storeOn(redis.url);
    for (const size of [1_000_000, 2_000_000]) {
      await store.put("large", entryOf(size));
      expect((await store.get("large", "a")).body.size).toBe(size);
      expect(await redis.send("CLIENT", "KILL", "TYPE", "normal")).toBeGreaterThanOrEqual(3);
      await redis.send("PING");
    }
  });
});

test.each([
  ["?db=4", "?db= chooses no database"],
  ["?password=SECRET", "the query is ignored"],
])("%s in a Redis URL gets a warning", async (query, warning) => {
  const { status, stderr } = await runCommand(["config"], { SHARED_CACHE_URL: `redis://127.0.0.1:1${query}` });
  expect([status, stderr]).toEqual([0, expect.stringContaining(warning)]);
  expect(stderr).not.toContain("SECRET");
});

// node use-exports.mjs FOLDER: uses the package's three exports from a project that has installed it.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { createImageProxy } from "image-proxy";
import { createClient } from "image-proxy/client";
import { createSignedClient } from "image-proxy/sign";

const [folder] = process.argv.slice(2);
const key = "a key for this check";
assert.equal(createClient({ baseUrl: "/img" }).url("a b.jpg", { width: 90 }), "/img/a%20b.jpg?width=90");

if (process.versions.bun) {
  const settings = { ROOT_PATH: folder, STRIP_PATH: "img", SIGNING_KEYS: [key], REQUIRE_SIGNATURE: true };
  const proxy = await createImageProxy({ ...settings, ENABLE_CACHE: true, LOG_LEVEL: "error" });
  const server = Bun.serve({ hostname: "127.0.0.1", port: 0, routes: { "/img/*": proxy.fetch } });
  const images = createSignedClient({ baseUrl: `${server.url}img`, key });
  const response = await fetch(images.url("mountains.jpg", { width: 90, format: "jxl" }));
  assert.equal(response.headers.get("content-type"), "image/jxl");
  // Nothing is left running, so the process ends by itself.
  await server.stop();
  await proxy.close();
  console.log("  the client, signing and the handler in Bun");
} else {
  assert.match(createSignedClient({ baseUrl: "/img", key }).url("a.jpg"), /^\/img\/a\.jpg\?sig=[\w-]{43}$/);
  await assert.rejects(createImageProxy(), /only in Bun/);
  console.log("  the client and signing in Node");
  const { installedBun } = await import(new URL("bin/find-bun.js", import.meta.resolve("image-proxy/package.json")));
  execFileSync(installedBun(), [fileURLToPath(import.meta.url), folder], { stdio: "inherit", timeout: 60_000 });
}

// node use-command.mjs COMMAND FOLDER: serves the folder with an installed command, and tries every codec.
import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, rmSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { createInterface } from "node:readline";

const [command, folder] = process.argv.slice(2);
assert.match(execFileSync(command, ["--help"], { encoding: "utf8" }), /Examples\n\s+image-proxy \.\/photos/);

const config = join(dirname(folder), "cards.toml");
writeFileSync(config, "[og]\n");
const server = spawn(command, [`./${basename(folder)}`], {
  cwd: dirname(folder),
  stdio: ["ignore", "pipe", "inherit"],
  env: {
    PATH: process.env.PATH,
    IMAGE_PROXY_BIND_ADDRESS: "127.0.0.1:0",
    IMAGE_PROXY_PLAYGROUND: "true",
    IMAGE_PROXY_CONFIG: config,
  },
});
const exited = once(server, "exit");

try {
  const url = await new Promise((ready, fail) => {
    createInterface(server.stdout).on("line", (line) => line.includes('"listening"') && ready(JSON.parse(line).url));
    exited.then(([status]) => fail(new Error(`The server ended with ${status}`)));
  });
  const get = async (path, type) => {
    const response = await fetch(url + path);
    const body = Buffer.from(await response.arrayBuffer());
    assert.equal(response.status, 200, `${path}: ${body}`);
    assert.equal(response.headers.get("content-type").split(";")[0], type, path);
    return body;
  };
  const pngSize = async (path) => {
    const png = await get(path, "image/png");
    return [png.readUInt32BE(16), png.readUInt32BE(20)];
  };

  const formats = ["jpeg", "png", "webp", "avif", "jxl", "gif", "tiff"];
  for (const format of formats) {
    const name = `encoded.${format}`;
    writeFileSync(join(folder, name), await get(`/mountains.jpg?w=90&format=${format}`, `image/${format}`));
    assert.deepEqual(await pngSize(`/${name}?w=45&format=png`), [45, 30], format);
    rmSync(join(folder, name));
  }
  if (existsSync(join(folder, "sample.heic"))) {
    assert.equal((await pngSize("/sample.heic?w=32&format=png"))[0], 32);
    formats.push("heic (read)");
  }
  assert.notDeepEqual(await get("/og?title=Hello", "image/png"), await get("/og", "image/png"));
  assert.match(String(await get("/_playground", "text/html")), /mountains\.jpg/);
  // libvips would cover for a kernel that does not run.
  assert.match(String(await get("/metrics", "text/plain")), /^image_kernel_tasks_total\{outcome="done"\}/m);
  console.log(`  the command: ${formats.join(", ")}, a card, the playground`);
} finally {
  server.kill("SIGTERM");
}
assert.deepEqual(await exited, [0, null]);

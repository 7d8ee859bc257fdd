import { spawn } from "node:child_process";
import { expect } from "vitest";
import { atEnd } from "./cleanup.ts";
import { tempFolder } from "./files.ts";
import { programPath } from "./needs.ts";
import { freePort } from "./origin.ts";

/** A real redis-server on loopback. It keeps nothing on disk, so `start` after `stop` gives an empty one. */
export async function startRedis(moreOptions = []) {
  const port = freePort();
  const url = `redis://127.0.0.1:${port}`;
  const send = async (command, ...values) => {
    const client = new Bun.RedisClient(url, { autoReconnect: false });
    try {
      await client.connect();
      return await client.send(command, values);
    } finally {
      client.close();
    }
  };
  const redis = {
    url,
    port,
    send,
    async start() {
      const options = ["--bind", "127.0.0.1", "--port", String(port), "--save", "", "--dir", tempFolder()];
      const child = spawn(programPath("redis-server"), [...options, ...moreOptions], { stdio: "ignore" });
      const exited = new Promise((done) => child.on("close", done));
      redis.pid = child.pid;
      redis.stop = () => {
        child.kill("SIGKILL");
        return exited;
      };
      atEnd(redis.stop);
      await expect.poll(() => send("PING").catch(() => "down")).toBe("PONG");
    },
  };
  await redis.start();
  return redis;
}

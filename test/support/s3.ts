import { spawn } from "node:child_process";
import { vi } from "vitest";
import { atEnd } from "./cleanup.ts";
import { tempFolder } from "./files.ts";
import { PROJECT } from "./needs.ts";
import { freePort } from "./origin.ts";

/**
 * A real S3 server on loopback, with one bucket. Its signature check rejects Bun's `list`, which a purge needs:
 * pass `checksSignatures: false` for that.
 */
export async function startS3({
  bucket = "photos",
  checksSignatures = true,
  port = freePort(),
  folder = tempFolder(),
} = {}) {
  const options = {
    address: "127.0.0.1",
    port,
    silent: true,
    directory: folder,
    configureBuckets: [{ name: bucket }],
    allowMismatchedSignatures: !checksSignatures,
  };
  const script = `const { default: S3rver } = await import("@20minutes/s3rver"); await new S3rver(${JSON.stringify(options)}).run();`;
  const child = spawn(process.execPath, ["-e", script], { cwd: PROJECT, stdio: "ignore" });
  const exited = new Promise((done) => child.on("close", done));
  const stop = () => {
    child.kill("SIGKILL");
    return exited;
  };
  atEnd(stop);
  const endpoint = `http://127.0.0.1:${port}`;
  await vi.waitFor(() => fetch(endpoint), { timeout: 30_000, interval: 25 });

  const keys = { accessKeyId: "S3RVER", secretAccessKey: "S3RVER" };
  return {
    endpoint,
    port,
    folder,
    pid: child.pid,
    stop,
    client: new Bun.S3Client({ endpoint, bucket, region: "us-east-1", ...keys }),
    env: {
      S3_ENDPOINT: endpoint,
      AWS_REGION: "us-east-1",
      AWS_ACCESS_KEY_ID: keys.accessKeyId,
      AWS_SECRET_ACCESS_KEY: keys.secretAccessKey,
    },
  };
}

// Nothing here imports vitest, so that the soak run can use it too. Outside a test, `cleanUp()` ends what was started.
import { spawn } from "node:child_process";
import { createServer, request as httpRequest } from "node:http";
import { resolve } from "node:path";
import { atEnd } from "./cleanup.ts";
import { tempFolder } from "./files.ts";
import { freePort } from "./origin.ts";

const KEYS = { accessKeyId: "S3RVER", secretAccessKey: "S3RVER" };

function reachedAt(port, bucket) {
  const endpoint = `http://127.0.0.1:${port}`;
  return {
    endpoint,
    port,
    options: { endpoint, bucket, ...KEYS },
    env: {
      S3_ENDPOINT: endpoint,
      AWS_REGION: "us-east-1",
      AWS_ACCESS_KEY_ID: KEYS.accessKeyId,
      AWS_SECRET_ACCESS_KEY: KEYS.secretAccessKey,
    },
  };
}

/**
 * A real S3 server on loopback, with one bucket. Its signature check rejects the `list` of Bun's client:
 * pass `checksSignatures: false` to use that.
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
  const child = spawn(process.execPath, ["-e", script], {
    cwd: resolve(import.meta.dirname, "../.."),
    stdio: "ignore",
  });
  const exited = new Promise((done) => child.on("close", done));
  const stop = () => {
    child.kill("SIGKILL");
    return exited;
  };
  atEnd(stop);
  const address = reachedAt(port, bucket);
  for (const giveUpAt = Date.now() + 30_000; !(await fetch(address.endpoint).catch(() => false)); await Bun.sleep(25)) {
    if (Date.now() > giveUpAt) throw new Error("The S3 server did not start");
  }
  const client = new Bun.S3Client({ ...address.options, region: "us-east-1" });
  return { ...address, folder, pid: child.pid, stop, client };
}

/** An error as S3 sends it. `more` is further XML. */
export function s3Error(status, code, { message = "No.", more = "", headers = {} } = {}) {
  const body = `<?xml version="1.0" encoding="UTF-8"?>\n<Error><Code>${code}</Code><Message>${message}</Message>${more}</Error>`;
  return new Response(body, { status, headers: { "Content-Type": "application/xml", ...headers } });
}

/** A `fault` that answers this share of requests with 500, 503 SlowDown or a reset. */
export function randomFaults(share) {
  const faults = [() => s3Error(500, "InternalError"), () => s3Error(503, "SlowDown"), () => "reset"];
  return () => (Math.random() < share ? faults[Math.floor(Math.random() * faults.length)]() : undefined);
}

/**
 * `startS3` behind a front that `endpoint`, `options` and `env` lead to; `client` goes round it. `fault` may be changed
 * at any time. It gets each request's `method`, `url` and `headers`, and gives or resolves to a Response, "reset",
 * "cut" for the real answer broken off half way, or nothing for the real answer. `struck` counts the faults.
 */
export async function startFaultyS3({ fault = () => undefined, ...options } = {}) {
  const real = await startS3(options);
  const front = { ...real, fault, struck: 0 };
  const server = createServer(async (incoming, outgoing) => {
    const { method, url: path, headers } = incoming;
    const pieces = await Array.fromAsync(incoming).catch(() => undefined);
    const answer = pieces && (await front.fault({ method, url: new URL(path, front.endpoint), headers }));
    if (answer) front.struck++;
    if (!pieces || answer === "reset") return incoming.socket.destroy();
    if (answer instanceof Response)
      return outgoing.writeHead(answer.status, answer.headers.toJSON()).end(await answer.bytes());

    const onward = httpRequest({ host: "127.0.0.1", port: real.port, method, path, headers }, async (reply) => {
      const body = Buffer.concat(await Array.fromAsync(reply).catch(() => []));
      outgoing.writeHead(reply.statusCode, reply.headers);
      if (answer === "cut") outgoing.write(body.subarray(0, body.length >> 1), () => incoming.socket.end());
      else outgoing.end(body);
    });
    onward.on("error", () => incoming.socket.destroy()).end(Buffer.concat(pieces));
  });
  await new Promise((done) => server.listen(0, "127.0.0.1", done));
  atEnd(() => {
    server.closeAllConnections();
    server.close();
  });
  return Object.assign(front, reachedAt(server.address().port, real.options.bucket));
}

// Where the soak run's pictures come from: a folder, an origin, a slow origin and a faulty bucket, all on loopback.
import { mkdirSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { randomFaults, startFaultyS3 } from "../test/support/s3.ts";
import { makeSubject, type Subject } from "./soak-traffic.ts";

/** The subjects of the first two are replaced, one at each fault. */
const PLACES = { local: 12, remote: 12, slow: 6, bucket: 6 };
const FAULTY_SHARE = 0.1;
const SLOW_PIECES = 4;
const SLOW_PAUSE_MS = 60;
const LARGE_BYTES = 12 * 1024 * 1024;

export interface Sources {
  subjects: Record<keyof typeof PLACES, Subject[]>;
  /** An original that is too large for a socket's buffer. Every name in the folder has it. */
  large: { folder: string; file: Buffer };
  /** What a replica needs to reach them all. */
  env: Record<string, string>;
  writeLocal(subject: Subject): void;
  bucketFaults(): number;
}

function fileOf({ versions, current }: Subject): Buffer<ArrayBuffer> {
  return versions[current]?.file as Buffer<ArrayBuffer>;
}

async function* trickled(file: Buffer): AsyncGenerator<Buffer> {
  const step = Math.ceil(file.length / SLOW_PIECES);
  for (let at = 0; at < file.length; at += step) {
    await Bun.sleep(SLOW_PAUSE_MS);
    yield file.subarray(at, at + step);
  }
}

function startOrigin({ remote, slow }: Sources["subjects"], large: Sources["large"]): string {
  const routes = Object.fromEntries([
    ...remote.map((each) => [`/${each.name}`, () => new Response(fileOf(each))]),
    ...slow.map((each) => [`/${each.name}`, () => new Response(trickled(fileOf(each)))]),
    [`${large.folder}*`, new Response(large.file)],
  ]);
  const fetch = ({ url }: Request): Response => new Response("", { status: url.endsWith("/failing.png") ? 500 : 404 });
  return Bun.serve({ hostname: "127.0.0.1", port: 0, routes, fetch }).url.href;
}

export async function startSources(folder: string): Promise<Sources> {
  const subjects = {} as Sources["subjects"];
  let made = 0;
  for (const [place, length] of Object.entries(PLACES) as [keyof typeof PLACES, number][]) {
    const nameOf = (index: number): string =>
      `${place}${place === "slow" || place === "bucket" ? "/" : "-"}${index}.png`;
    subjects[place] = await Promise.all(Array.from({ length }, (_, index) => makeSubject(nameOf(index), made++)));
  }
  const root = join(folder, "images");
  mkdirSync(root);
  const writeLocal = (subject: Subject): void => {
    writeFileSync(join(root, ".next"), fileOf(subject));
    renameSync(join(root, ".next"), join(root, subject.name));
  };
  subjects.local.forEach(writeLocal);
  const large = { folder: "/large/", file: Buffer.concat([fileOf(subjects.local[0] as Subject)], LARGE_BYTES) };
  const origin = startOrigin(subjects, large);
  mkdirSync(join(folder, "bucket"));
  const s3 = await startFaultyS3({ fault: randomFaults(FAULTY_SHARE), folder: join(folder, "bucket") });
  for (const subject of subjects.bucket) await s3.client.write(subject.name, fileOf(subject));

  // The short lifetimes keep the slow origin and the bucket in use.
  const sources = [
    ["slow", `${origin}slow/`, "2s"],
    ["bucket", `s3://${s3.options.bucket}/bucket`, "2s"],
    ["large", `${origin}large/`, "24h"],
  ].map(([prefix, url, ttl]) => `[[sources]]\nprefix = "${prefix}"\nurl = "${url}"\nttl = "${ttl}"\n`);
  const config = join(folder, "image-proxy.toml");
  writeFileSync(config, sources.join(""));
  const env = {
    ...s3.env,
    IMAGE_PROXY_ROOT_PATH: root,
    IMAGE_PROXY_FALLBACK_IMAGE_URL: origin,
    IMAGE_PROXY_CONFIG: config,
  };
  return { subjects, large, env, writeLocal, bucketFaults: () => s3.struck };
}

// `npm run soak -- [--requests N] [--binary FILE]`: checks every answer of three replicas behind nginx, while
// replicas and Redis are killed and restarted, and pictures are replaced and purged.
import { mkdirSync, mkdtempSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { Cluster, type Service } from "./soak-cluster.ts";
import { makeSubject, type Subject, Traffic } from "./soak-traffic.ts";

const CLIENTS = 16;
const ROUNDS = 3;
const LONGEST_RUN_MS = 20 * 60_000;

interface Fault {
  name: string;
  begin(replica: Service): Promise<unknown>;
  end(replica: Service): Promise<unknown>;
}

function faultsOf({ redis }: Cluster): Fault[] {
  const drain = async (replica: Service): Promise<void> => {
    const status = await replica.stop("SIGTERM");
    if (status !== 0) throw new Error(`A replica ended with ${status} after SIGTERM`);
  };
  return [
    { name: "kill -9 of a replica", begin: (replica) => replica.stop(), end: (replica) => replica.start() },
    { name: "kill -9 of Redis", begin: () => redis.stop(), end: () => redis.start() },
    { name: "SIGTERM to a replica", begin: drain, end: (replica) => replica.start() },
    {
      name: "Redis frozen",
      begin: async () => redis.child?.kill("SIGSTOP"),
      end: async () => redis.child?.kill("SIGCONT"),
    },
  ];
}

function fileOf({ versions, current }: Subject): Buffer<ArrayBuffer> {
  return versions[current]?.file as Buffer<ArrayBuffer>;
}

function writeLocal(root: string, subject: Subject): void {
  writeFileSync(join(root, ".next"), fileOf(subject));
  renameSync(join(root, ".next"), join(root, subject.name));
}

function startOrigin(subjects: Subject[]): Bun.Server<undefined> {
  const routes = Object.fromEntries(subjects.map((each) => [`/${each.name}`, () => new Response(fileOf(each))]));
  const fetch = ({ url }: Request): Response => new Response("", { status: url.endsWith("/failing.png") ? 500 : 404 });
  return Bun.serve({ hostname: "127.0.0.1", port: 0, routes, fetch });
}

function report(traffic: Traffic, seconds: number): boolean {
  const listed = (counts: Map<string, number>): string =>
    [...counts]
      .sort(([, a], [, b]) => b - a)
      .map(([name, count]) => `${count} ${name}`)
      .join(", ");
  const { wrong, hung, failed } = traffic.problems;
  console.log(`${traffic.sent} requests in ${seconds.toFixed(0)} s: ${listed(traffic.kinds)}`);
  console.log(`Cache: ${listed(traffic.cacheStates)}. Slowest answer: ${traffic.slowestMs.toFixed(0)} ms`);
  console.log(`Cut off and asked again: ${traffic.broken}`);
  console.log(`Wrong pictures: ${wrong.length}. Hung requests: ${hung.length}. Other failures: ${failed.length}`);
  const problems = [...wrong, ...hung, ...failed];
  for (const problem of problems.slice(0, 20)) console.log(`  ${problem}`);
  return problems.length === 0;
}

async function soak(folder: string, binary: string, requests: number): Promise<boolean> {
  const subjects = await Promise.all(
    Array.from({ length: 36 }, (_, index) => makeSubject(`${index < 18 ? "local" : "remote"}-${index}.png`, index)),
  );
  const [local, remote] = [subjects.slice(0, 18), subjects.slice(18)];
  const root = join(folder, "images");
  mkdirSync(root);
  for (const subject of local) writeLocal(root, subject);
  const cluster = new Cluster(binary, folder, root, startOrigin(remote).url.href);
  process.prependListener("exit", () => void cluster.stop());
  await cluster.start();

  const traffic = new Traffic(cluster.nginx.url, subjects);
  const startedAt = performance.now();
  const faults = Array.from({ length: ROUNDS }, () => faultsOf(cluster)).flat();
  // Each fault gets its share of the requests: before it, while it lasts, and while the cluster recovers.
  const share = requests / faults.length / 3;
  const send = async (upTo: number): Promise<void> => {
    const client = async (): Promise<void> => {
      while (traffic.sent < Math.round(upTo) && !traffic.hopeless) {
        await traffic.sendOne();
      }
    };
    await Promise.all(Array.from({ length: CLIENTS }, client));
  };

  for (const [index, { name, begin, end }] of faults.entries()) {
    if (traffic.hopeless) break;
    const [victim, survivor] = [0, 1].map((step) => cluster.replicas[(index + step) % 3]) as [Service, Service];
    const changed = [local[index], remote[index]] as [Subject, Subject];
    const strike = async (): Promise<void> => {
      while (traffic.sent < (3 * index + 1) * share && !traffic.hopeless) {
        await Bun.sleep(5);
      }
      console.log(`${String(traffic.sent).padStart(6)}  ${name}`);
      await begin(victim);
      for (const subject of changed) subject.current++;
      writeLocal(root, changed[0]);
      await cluster.purge(survivor, changed[1].name);
    };
    await Promise.all([send((3 * index + 2) * share), strike()]);
    await Promise.all([send((3 * index + 3) * share), end(victim).then(() => cluster.settled())]);
    for (const subject of changed) subject.oldest = subject.current;
  }
  await cluster.stop();
  return report(traffic, (performance.now() - startedAt) / 1000);
}

function built(folder: string): string {
  const binary = join(folder, "image-proxy");
  const command = [process.execPath, join(import.meta.dir, "build.ts"), "--outfile", binary];
  if (!Bun.spawnSync(command, { stderr: "inherit" }).success) throw new Error("The build failed");
  return binary;
}

function giveUp(cause: string): never {
  console.error(cause);
  process.exit(1);
}

const { values } = parseArgs({
  options: { requests: { type: "string", default: "50000" }, binary: { type: "string" } },
});
if (!/^[1-9]\d*$/.test(values.requests)) giveUp("--requests: expected a whole number");
const folder = mkdtempSync(join(tmpdir(), "image-proxy-soak-"));
process.on("exit", () => rmSync(folder, { recursive: true, force: true, maxRetries: 5 }));
for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => giveUp(`Stopped by ${signal}`));
setTimeout(giveUp, LONGEST_RUN_MS, "The soak run took too long");
const passed = await Promise.try(() =>
  soak(folder, values.binary ? resolve(values.binary) : built(folder), Number(values.requests)),
).catch((error: Error) => console.error(error.message));
process.exit(passed ? 0 : 1);

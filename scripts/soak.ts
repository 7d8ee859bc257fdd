// `npm run soak -- [--requests N] [--binary FILE]`: checks every answer of three replicas behind nginx, while
// replicas and Redis are killed and restarted, pictures are replaced and purged, readers stall and sources misbehave.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { cleanUp } from "../test/support/cleanup.ts";
import { Cluster, type Service } from "./soak-cluster.ts";
import { startSources } from "./soak-sources.ts";
import { type Subject, Traffic } from "./soak-traffic.ts";
import { stallReaders, watchMemory } from "./soak-watch.ts";

const CLIENTS = 16;
const ROUNDS = 3;
/** Retries should hide all but one in a hundred of the bucket's faults. */
const MOST_FAULTS_SEEN = 0.05;
const LONGEST_RUN_MS = 20 * 60_000;
const MS_MORE_FOR_EACH_REQUEST = 5;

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
  const sources = await startSources(folder);
  const { local, remote } = sources.subjects;
  const cluster = new Cluster(binary, folder, sources.env);
  process.prependListener("exit", () => void cluster.stop());
  await cluster.start();

  const traffic = new Traffic(cluster.nginx.url, Object.values(sources.subjects).flat(), sources.large);
  const stalled = stallReaders(cluster.replicas, sources.large.folder);
  // No fault strikes the last replica, so that a leak would show.
  const memory = watchMemory(cluster.replicas[2]?.child?.pid ?? 0);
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
    const [victim, survivor] = [cluster.replicas[(index >> 1) % 2], cluster.replicas[2]] as [Service, Service];
    const changed = [local[index], remote[index]] as [Subject, Subject];
    const strike = async (): Promise<void> => {
      while (traffic.sent < (3 * index + 1) * share && !traffic.hopeless) {
        await Bun.sleep(5);
      }
      console.log(`${String(traffic.sent).padStart(6)}  ${name}`);
      await begin(victim);
      for (const subject of changed) subject.current++;
      sources.writeLocal(changed[0]);
      await cluster.purge(survivor, changed[1].name);
    };
    await Promise.all([send((3 * index + 2) * share), strike()]);
    await Promise.all([send((3 * index + 3) * share), end(victim).then(() => cluster.settled())]);
    for (const subject of changed) subject.oldest = subject.current;
  }
  const [readers, { megabytes, peakMegabytes, grows }] = [stalled.stop(), memory.stop()];
  await cluster.stop();
  const right = report(traffic, (performance.now() - startedAt) / 1000);
  console.log(
    `Stalled readers: ${readers}. Bucket faults: ${sources.bucketFaults()}, of which ${traffic.bucketOutages} reached a client as 502`,
  );
  console.log(
    `One replica's MB in each tenth: ${megabytes.join(", ")}; peak ${peakMegabytes}${grows ? ". It grows" : ""}`,
  );
  return right && !grows && traffic.bucketOutages <= Math.ceil(sources.bucketFaults() * MOST_FAULTS_SEEN);
}

function built(folder: string): string {
  const binary = join(folder, "image-proxy");
  const command = [process.execPath, join(import.meta.dir, "build.ts"), "--outfile", binary];
  if (!Bun.spawnSync(command, { stderr: "inherit" }).success) throw new Error("The build failed");
  return binary;
}

async function giveUp(cause: string): Promise<never> {
  console.error(cause);
  await cleanUp();
  process.exit(1);
}

const { values } = parseArgs({
  options: { requests: { type: "string", default: "50000" }, binary: { type: "string" } },
});
if (!/^[1-9]\d*$/.test(values.requests)) await giveUp("--requests: expected a whole number");
const folder = mkdtempSync(join(tmpdir(), "image-proxy-soak-"));
process.on("exit", () => rmSync(folder, { recursive: true, force: true, maxRetries: 5 }));
for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => giveUp(`Stopped by ${signal}`));
setTimeout(giveUp, LONGEST_RUN_MS + MS_MORE_FOR_EACH_REQUEST * Number(values.requests), "The soak run took too long");
const passed = await Promise.try(() =>
  soak(folder, values.binary ? resolve(values.binary) : built(folder), Number(values.requests)),
).catch((error: Error) => console.error(error.message));
await cleanUp();
process.exit(passed ? 0 : 1);

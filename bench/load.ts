import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { program, type Server, scratchFolder } from "./servers.ts";

/** One round of one side. */
export interface Sample {
  cpuMs: number;
  perSecond: number;
  p50Ms: number;
  p99Ms: number;
}

export async function download(url: string): Promise<Buffer> {
  const response = await fetch(url);
  const body = Buffer.from(await response.arrayBuffer());
  if (response.status !== 200) throw new Error(`${url} gave ${response.status}: ${body}`);
  return body;
}

export function quantile(values: number[], share: number): number {
  return values.toSorted((a, b) => a - b)[Math.min(Math.floor(values.length * share), values.length - 1)] ?? Number.NaN;
}

/** Each client takes the next list of paths and requests them in order. */
export async function drive(server: Server, lists: string[][], clients = 2): Promise<Sample> {
  const times: number[] = [];
  const queue = lists.values();
  const [cpuBefore, began] = [server.cpuMs(), performance.now()];
  const client = async (): Promise<void> => {
    for (const paths of queue) {
      for (const path of paths) {
        const sent = performance.now();
        await download(server.url + path);
        times.push(performance.now() - sent);
      }
    }
  };
  await Promise.all(Array.from({ length: clients }, client));
  return {
    cpuMs: (server.cpuMs() - cpuBefore) / times.length,
    perSecond: (1000 * times.length) / (performance.now() - began),
    p50Ms: quantile(times, 0.5),
    p99Ms: quantile(times, 0.99),
  };
}

/** wrk asks for the paths in turn, as fast as they are answered. */
export async function hammer(server: Server, paths: string[], seconds = 2, connections = 32): Promise<Sample> {
  const script = join(scratchFolder(), "paths.lua");
  writeFileSync(
    script,
    `local requests, turn = {}, 0
    function init() for i, path in ipairs({${paths.map((path) => JSON.stringify(path)).join()}}) do requests[i] = wrk.format("GET", path) end end
    function request() turn = turn % #requests + 1; return requests[turn] end`,
  );
  const cpuBefore = server.cpuMs();
  const wrk = Bun.spawn([
    program("wrk", "wrk"),
    "-t1",
    `-c${connections}`,
    `-d${seconds}s`,
    "--latency",
    "-s",
    script,
    server.url,
  ]);
  const report = await new Response(wrk.stdout).text();
  if (/Non-2xx|Socket errors/.test(report)) throw new Error(`wrk saw errors on ${paths[0]}:\n${report}`);
  const ms = (percent: number): number => {
    const [, value, unit] = new RegExp(`${percent}%\\s+([\\d.]+)(\\w+)`).exec(report) ?? [];
    return Number(value) * (unit === "us" ? 0.001 : unit === "ms" ? 1 : 1000);
  };
  return {
    cpuMs: (server.cpuMs() - cpuBefore) / Number(/(\d+) requests in/.exec(report)?.[1]),
    perSecond: Number(/Requests\/sec:\s+([\d.]+)/.exec(report)?.[1]),
    p50Ms: ms(50),
    p99Ms: ms(99),
  };
}

type Round = () => Promise<Sample>;

/** The median of each figure over several rounds. The sides take turns to go first, after a round each to warm up. */
export async function alternate(
  rounds: number,
  ours: Round,
  peer: Round,
  warmUp = true,
): Promise<[ours: Sample, peer: Sample]> {
  const sides = [ours, peer].map((run) => ({ run, samples: [] as Sample[] }));
  if (warmUp) for (const { run } of sides) await run();
  for (let round = 0; round < rounds; round++) {
    for (const { run, samples } of round % 2 ? sides.toReversed() : sides) samples.push(await run());
  }
  return sides.map(({ samples }): Sample => {
    const median = (field: keyof Sample): number =>
      quantile(
        samples.map((sample) => sample[field]),
        0.5,
      );
    return { cpuMs: median("cpuMs"), perSecond: median("perSecond"), p50Ms: median("p50Ms"), p99Ms: median("p99Ms") };
  }) as [Sample, Sample];
}

import type { Sample } from "./load.ts";
import type { Look } from "./quality.ts";

export interface Side extends Sample, Partial<Look> {
  peakMegabytes: number;
}

export interface Comparison {
  work: string;
  peerName: string;
  /** The least that the peer's CPU per request over ours should be. */
  target: number;
  ours: Side;
  peer: Side;
}

export const COMPARISON_HEADER = `| Work | Peer | CPU ratio | Target | CPU ms | Requests/s | p50 ms | p99 ms | Peak MB | KB | Butteraugli |
|---|---|---|---|---|---|---|---|---|---|---|`;

export function figure(value: number): string {
  return value >= 100 ? Math.round(value).toLocaleString("en") : value.toPrecision(3);
}

/** Each cell is ours, then the peer's. */
export function comparisonRow({ work, peerName, target, ours, peer }: Comparison): string {
  const ratio = peer.cpuMs / ours.cpuMs;
  const fields = ["cpuMs", "perSecond", "p50Ms", "p99Ms", "peakMegabytes", "kilobytes", "score"] as const;
  const cells = fields.map((field) =>
    [ours[field], peer[field]]
      .map((value) => (value === undefined ? "" : figure(value)))
      .filter(Boolean)
      .join(" / "),
  );
  return `| ${[work, peerName, `**${ratio.toFixed(2)}x**`, `${target}x${ratio < target ? " (missed)" : ""}`, ...cells].join(" | ")} |`;
}

import type { Sample } from "./load.ts";
import { KINDS, type Kind } from "./photos.ts";
import type { Look } from "./quality.ts";
import { sum } from "./servers.ts";

export interface Side extends Sample {
  peakMegabytes: number;
  kilobytes: number;
}

export interface Comparison {
  work: string;
  peerName: string;
  /** The least that the peer's CPU per request over ours should be. */
  target: number;
  ours: Side;
  peer: Side;
}

export interface PhotoResult {
  photo: string;
  kind?: Kind;
  ours: Sample & Look;
  peer: Sample & Look;
}

/** The least that the median ratio should be, for the kinds that have a target. */
export type Targets = Partial<Record<Kind, number>>;

export interface RenderComparison {
  work: string;
  targets: Targets;
  results: PhotoResult[];
  peakMegabytes: number[];
}

export const RENDER_HEADER = header(
  "Work",
  "Photos",
  "CPU ratio",
  "Target",
  "Worst photo",
  "CPU ms",
  "KB",
  "Butteraugli",
  "Peak MB",
);
export const COMPARISON_HEADER = header(
  "Work",
  "Peer",
  "CPU ratio",
  "Target",
  "CPU ms",
  "Requests/s",
  "p50 ms",
  "p99 ms",
  "Peak MB",
  "KB",
);

export function header(...names: string[]): string {
  return `${row(names)}\n|${"---|".repeat(names.length)}`;
}

export function row(cells: string[]): string {
  return `| ${cells.join(" | ")} |`;
}

export function figure(value: number): string {
  return value >= 100 ? Math.round(value).toLocaleString("en") : value.toPrecision(3);
}

export function comparisonRow({ work, peerName, target, ours, peer }: Comparison): string {
  const fields = ["cpuMs", "perSecond", "p50Ms", "p99Ms", "peakMegabytes", "kilobytes"] as const;
  const cells = fields.map((field) => pair([ours[field], peer[field]]));
  return row([work, peerName, ...againstTarget(peer.cpuMs / ours.cpuMs, target), ...cells]);
}

/** A row for each kind of photo. Every figure is the median of the photos' own. */
export function renderRows({ work, targets, results, peakMegabytes }: RenderComparison): string[] {
  const kinds = KINDS.filter((kind) => results.some((result) => result.kind === kind));
  return kinds.map((kind, index) => {
    const ofKind = results.filter((result) => result.kind === kind).sort((a, b) => ratioOf(a) - ratioOf(b));
    const [worst] = ofKind as [PhotoResult];
    const medians = (field: "cpuMs" | "kilobytes" | "score"): string =>
      pair((["ours", "peer"] as const).map((side) => median(ofKind.map((result) => result[side][field]))));
    return row([
      index === 0 ? work : "",
      `${kind} (${ofKind.length})`,
      ...againstTarget(median(ofKind.map(ratioOf)), targets[kind]),
      `${ratioOf(worst).toFixed(2)}x, ${worst.photo.replace(/\.\w+$/, "")}`,
      ...(["cpuMs", "kilobytes", "score"] as const).map(medians),
      index === 0 ? pair(peakMegabytes) : "",
    ]);
  });
}

function ratioOf({ ours, peer }: PhotoResult): number {
  return peer.cpuMs / ours.cpuMs;
}

/** Of an even number, the mean of the middle two: the upper one would flatter a kind with two photos. */
export function median(values: number[]): number {
  const middle = values.toSorted((a, b) => a - b).slice((values.length - 1) >> 1, (values.length >> 1) + 1);
  return sum(middle) / middle.length;
}

function againstTarget(ratio: number, target?: number): string[] {
  return [`**${ratio.toFixed(2)}x**`, target ? `${target}x${ratio < target ? " (missed)" : ""}` : ""];
}

/** Ours, then the peer's. */
export function pair(values: number[]): string {
  return values.map(figure).join(" / ");
}

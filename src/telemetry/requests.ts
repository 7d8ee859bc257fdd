import { Counter, Histogram, type Registry } from "prom-client";
import type { BodyType } from "../spec/formats.ts";

export type FormatLabel = BodyType | "unknown" | "unsupported";
export type StatusLabel =
  | "ok"
  | "not_found"
  | "unsupported_media_type"
  | "bad_gateway"
  | "error"
  | "bad_request"
  | "forbidden"
  | "unprocessable"
  | "rate_limited"
  | "overloaded"
  | "timeout"
  | "client_closed";
export type PathLabel =
  | "cache_hit"
  | "pass_through"
  | "transform"
  | "non_processable"
  | "fallback"
  | "fallback_transform"
  | "not_found"
  | "rejected";

/** The Rust image-proxy's bounds for steps. */
export const SECONDS_BUCKETS = [0.001, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10];
/** Its bounds for whole requests, which reach from a cache hit to a timeout. */
export const REQUEST_BUCKETS = [0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30];

type Labels = { format: FormatLabel; status: StatusLabel; path: PathLabel };

/** Plain numbers for one set of labels. prom-client sees them at scrape time, which keeps it off the hit path. */
export class Series {
  count = 0;
  seconds = 0;
  bytes = 0;
  readonly buckets = new Float64Array(REQUEST_BUCKETS.length + 1);

  constructor(readonly labels: Labels) {}

  add(seconds: number, bytes: number): void {
    this.count++;
    this.seconds += seconds;
    this.bytes += bytes;
    let bucket = 0;
    while (seconds > (REQUEST_BUCKETS[bucket] ?? Infinity)) bucket++;
    (this.buckets[bucket] as number)++;
  }
}

export class RequestMetrics {
  private readonly all = new Map<string, Series>();

  constructor(registry: Registry) {
    const { all } = this;
    const labelNames = ["format", "status", "path"];
    new Counter({
      name: "image_requests_total",
      help: "Image requests answered",
      labelNames,
      registers: [registry],
      collect(): void {
        this.reset();
        for (const { labels, count } of all.values()) this.inc(labels, count);
      },
    });
    new Counter({
      name: "image_response_bytes_total",
      help: "Bytes in the bodies of image responses",
      labelNames: ["format", "path"],
      registers: [registry],
      collect(): void {
        this.reset();
        for (const { labels, bytes } of all.values()) {
          if (labels.status === "ok") this.inc({ format: labels.format, path: labels.path }, bytes);
        }
      },
    });

    const name = "image_request_duration_seconds";
    const help = "Time from an image request to the start of its response";
    const histogram = new Histogram({ name, help, labelNames, buckets: REQUEST_BUCKETS, registers: [registry] });
    // A Histogram takes observations one by one only, so its report is replaced.
    const report = async (): Promise<object> => ({
      name,
      help,
      type: "histogram",
      aggregator: "sum",
      values: [...all.values()].flatMap((series) => samplesOf(name, series)),
    });
    Object.assign(histogram, { get: report, getForPromString: report });
  }

  series(format: FormatLabel, status: StatusLabel, path: PathLabel): Series {
    const key = `${format} ${status} ${path}`;
    let series = this.all.get(key);
    if (!series) {
      series = new Series({ format, status, path });
      this.all.set(key, series);
    }
    return series;
  }
}

function samplesOf(name: string, { labels, buckets, seconds, count }: Series): object[] {
  let total = 0;
  const cumulative = Array.from(buckets, (inBucket, index) => {
    total += inBucket;
    return { metricName: `${name}_bucket`, labels: { le: REQUEST_BUCKETS[index] ?? "+Inf", ...labels }, value: total };
  });
  return [
    ...cumulative,
    { metricName: `${name}_sum`, labels, value: seconds },
    { metricName: `${name}_count`, labels, value: count },
  ];
}

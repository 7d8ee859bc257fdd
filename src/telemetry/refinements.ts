import type { Counter } from "prom-client";
import type { Metrics } from "./metrics.ts";

const OUTCOMES = ["smaller", "not_smaller", "failed", "postponed", "adopted", "elsewhere", "dropped"] as const;

export type RefinementOutcome = (typeof OUTCOMES)[number];

export interface RefinementMetrics {
  count(outcome: RefinementOutcome): void;
  savedBytes: Counter;
}

/** The series that only a server with REFINE has. */
export function refinementMetrics(metrics: Metrics, queue: { waiting: number; running: number }): RefinementMetrics {
  metrics.gauge("image_refinement_queue_depth", "Drafts waiting for idle CPU slots", () => queue.waiting);
  metrics.gauge("image_refinements_in_flight", "Refinements that are running", () => queue.running);
  const outcomes = metrics.counter("image_refinements_total", "Refinements by how they ended", ["outcome"]);
  for (const outcome of OUTCOMES) outcomes.inc({ outcome }, 0);
  return {
    count: (outcome) => outcomes.inc({ outcome }),
    savedBytes: metrics.counter(
      "image_refinement_saved_bytes_total",
      "Bytes by which refined results are smaller than their drafts",
    ),
  };
}

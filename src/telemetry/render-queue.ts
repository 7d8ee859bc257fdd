import type { Counter, Histogram } from "prom-client";
import type { Metrics } from "./metrics.ts";

export interface RenderQueueMetrics {
  estimates: Histogram;
  refusedForMemory: Counter;
  stopped: Counter;
}

const ESTIMATE_BUCKETS = [32, 64, 128, 256, 512, 1024, 2048, 4096].map((megabytes) => megabytes * 1024 * 1024);

export function renderQueueMetrics(
  metrics: Metrics,
  queue: { waiting: number; running: number; reservedBytes: number },
  limitBytes: number,
): RenderQueueMetrics {
  metrics.gauge("image_queue_depth", "Renders waiting for a CPU slot or for memory", () => queue.waiting);
  metrics.gauge("image_renders_in_flight", "Renders holding a CPU slot", () => queue.running);
  metrics.gauge("image_render_memory_bytes", "Memory set aside for the renders under way", () => queue.reservedBytes);
  metrics.gauge("image_render_memory_limit_bytes", "RENDER_MEMORY", () => limitBytes);
  return {
    estimates: metrics.histogram(
      "image_render_memory_estimate_bytes",
      "The memory that was set aside for each render",
      [],
      ESTIMATE_BUCKETS,
    ),
    refusedForMemory: metrics.counter("image_renders_too_large_total", "Renders that could never fit in RENDER_MEMORY"),
    stopped: metrics.counter("image_renders_abandoned_total", "Renders that were stopped because nobody waited"),
  };
}

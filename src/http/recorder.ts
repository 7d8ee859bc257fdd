import type { Answer } from "../delivery/job.ts";
import type { ProxyError } from "../errors.ts";
import { typeOfExtension } from "../spec/formats.ts";
import { mediaTypeOfExtension } from "../spec/media-types.ts";
import { asksForChange } from "../spec/spec.ts";
import type { Log } from "../telemetry/log.ts";
import type { RequestMetrics, Series, StatusLabel } from "../telemetry/requests.ts";
import type { DialectMount } from "../urls/dialects/names.ts";
import { loggableMessage, loggableTarget } from "./redaction.ts";
import type { Route } from "./routes.ts";

const STATUS_LABELS: Record<number, StatusLabel> = {
  403: "forbidden",
  404: "not_found",
  410: "not_found",
  415: "unsupported_media_type",
  422: "unprocessable",
  429: "rate_limited",
  499: "client_closed",
  500: "error",
  502: "bad_gateway",
  503: "overloaded",
  504: "timeout",
};

/** Counts and logs how each image request ended. */
export class RequestRecorder {
  constructor(
    private readonly metrics: RequestMetrics,
    private readonly log: Log,
    private readonly mounts: readonly DialectMount[],
  ) {}

  seriesOfAnswer({ kind, type, remote, cache, timings, warning }: Answer, { job }: Route): Series {
    if (kind === "original") {
      const unheeded = warning || asksForChange(job.spec);
      return this.metrics.series(type, "ok", unheeded ? "non_processable" : remote ? "fallback" : "pass_through");
    }
    const rendered = cache === "MISS" || timings !== undefined;
    return this.metrics.series(type, "ok", !rendered ? "cache_hit" : remote ? "fallback_transform" : "transform");
  }

  seriesOfError({ status, code }: ProxyError, route?: Route): Series {
    const label = STATUS_LABELS[status] ?? "bad_request";
    const extension = route?.job.location.name.split(".").at(-1) ?? "";
    const asked = route?.job.media.format ?? route?.job.spec.format;
    const format = asked ?? typeOfExtension(extension) ?? mediaTypeOfExtension(extension) ?? "unknown";
    const failedRender = code === "damaged_image" || code === "render_timeout" || code === "internal";
    const path =
      label === "not_found" ? label : code.startsWith("origin_") ? "fallback" : failedRender ? "transform" : "rejected";
    return this.metrics.series(status === 415 ? "unsupported" : format, label, path);
  }

  record(
    request: Request,
    target: string,
    status: number,
    series: Series,
    bytes: number,
    startedAt: number,
    error?: ProxyError,
  ): void {
    const ms = performance.now() - startedAt;
    const sent = request.method === "HEAD" ? 0 : bytes;
    series.add(ms / 1000, sent);
    if (!this.log.logsRequests && status < 500) return;
    const { format, path } = series.labels;
    const fields = {
      method: request.method,
      url: loggableTarget(target, this.mounts),
      status,
      format,
      via: path,
      bytes: sent,
      ms: Math.round(ms * 10) / 10,
    };
    this.log.write(
      status >= 500 ? "warn" : "info",
      "request",
      error ? { ...fields, error: error.code, cause: loggableMessage(error.message) } : fields,
    );
  }
}

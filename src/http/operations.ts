import { ProxyError } from "../errors.ts";
import type { Log } from "../telemetry/log.ts";
import type { Metrics } from "../telemetry/metrics.ts";
import { IDLE_SECONDS, type Listener } from "./client.ts";
import { type Purgeable, purge } from "./purge.ts";
import { errorResponse, textResponse } from "./responses.ts";

export type Handler = (request: Request, listener?: Listener) => Response | Promise<Response>;
/** Handlers by exact path. */
export type RouteTable = Record<string, Handler>;

export const READ_METHODS = ["GET", "HEAD"];

/** Limits a handler to some methods, and turns its `ProxyError` into a response. */
export function endpoint(methods: string[], handler: Handler): Handler {
  return async (request, listener) => {
    try {
      if (methods.includes(request.method)) return await handler(request, listener);
      throw new ProxyError("method_not_allowed", `This route takes ${methods.join(" and ")} only`, {
        Allow: methods.join(", "),
      });
    } catch (error) {
      if (error instanceof ProxyError) return errorResponse(error);
      throw error;
    }
  };
}

export function noSuchRoute(): Response {
  return errorResponse(new ProxyError("not_found", "No such route"));
}

/** `obstacle` says why no traffic should be sent here, if there is a reason. */
export function healthRoutes(obstacle: () => Promise<string | undefined>): RouteTable {
  return {
    "/healthz": endpoint(READ_METHODS, () => textResponse("ok")),
    "/readyz": endpoint(READ_METHODS, async () => {
      const reason = await obstacle();
      if (reason) throw new ProxyError("not_ready", reason);
      return textResponse("ok");
    }),
  };
}

export function imgproxyHealthRoutes(paths: string[]): RouteTable {
  const running = endpoint(READ_METHODS, () => textResponse("imgproxy is running"));
  return Object.fromEntries(paths.map((path) => [path, running]));
}

export function adminRoutes(
  metrics: Metrics,
  cache: Purgeable | undefined,
  token: string | undefined,
  stripPath: string,
  log: Log,
): RouteTable {
  const { registry } = metrics;
  return {
    "/metrics": endpoint(READ_METHODS, async () => {
      const headers = { "Content-Type": registry.contentType, "Cache-Control": "no-store" };
      return new Response(await registry.metrics(), { headers });
    }),
    "/_admin/purge": token
      ? endpoint(["POST"], (request, listener) => {
          // Emptying a large cache can outlast the idle timer.
          listener?.timeout(request, 0);
          return purge(request, cache, { token, stripPath }, log).finally(() =>
            listener?.timeout(request, IDLE_SECONDS),
          );
        })
      : noSuchRoute,
  };
}

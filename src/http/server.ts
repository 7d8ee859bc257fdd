import { ConfigError, messageOf, notFound, serverFailed, systemCodeOf } from "../errors.ts";
import type { Log } from "../telemetry/log.ts";
import { IDLE_SECONDS } from "./client.ts";
import type { Handler, RouteTable } from "./operations.ts";
import { errorResponse } from "./responses.ts";

export interface BindAddress {
  hostname: string;
  port: number;
}

const LARGEST_BODY_BYTES = 64 * 1024;

/** `routes` match the path as it was sent, so `/static/image/../../metrics` cannot slip through a proxy's prefix rule. */
export function listen(
  setting: string,
  address: BindAddress,
  routes: RouteTable,
  fetch: Handler,
  log: Log,
): Bun.Server<undefined> {
  try {
    return Bun.serve({
      ...address,
      development: false,
      // Otherwise a second server could bind the same port unnoticed.
      reusePort: false,
      idleTimeout: IDLE_SECONDS,
      maxRequestBodySize: LARGEST_BODY_BYTES,
      routes,
      fetch,
      error: (error): Response => {
        if (systemCodeOf(error) === "ENOENT") return errorResponse(notFound());
        log.write("error", "a response failed", { cause: messageOf(error) });
        return errorResponse(serverFailed());
      },
    });
  } catch (error) {
    throw new ConfigError(`${setting}: cannot listen on ${address.hostname}:${address.port}: ${messageOf(error)}`);
  }
}

/** A URL at which this machine reaches an address that it listens on. */
export function localUrl({ hostname, port }: BindAddress): string {
  const host = hostname === "0.0.0.0" ? "127.0.0.1" : hostname === "::" ? "::1" : hostname;
  return `http://${host.includes(":") ? `[${host}]` : host}:${port}`;
}

import { httpUrl } from "../config/values.ts";
import { ConfigError, messageOf } from "../errors.ts";
import { type BindAddress, localUrl } from "../http/server.ts";
import type { Flags } from "./command.ts";

/** The server that a command talks to, with no slash at its end. */
export function serverUrl({ server }: Flags, configured: BindAddress): string {
  if (server !== undefined && !httpUrl.read(server)) throw new ConfigError(`--server: expected ${httpUrl.allowed}`);
  return server?.replace(/\/+$/, "") ?? localUrl(configured);
}

/** A request to our own server, which an HTTP proxy from the environment could not reach. */
export function call(url: string, timeoutMs: number, init: RequestInit = {}): Promise<Response> {
  return fetch(url, { ...init, proxy: false, signal: AbortSignal.timeout(timeoutMs) }).catch((error: unknown) => {
    throw new ConfigError(`no answer from ${new URL(url).origin}: ${messageOf(error)}`);
  });
}

export async function failureOf(response: Response): Promise<string> {
  return `${response.status} ${(await response.text()).split("\n")[0]?.slice(0, 200)}`;
}

import type { PurgeResult } from "../cache/cache.ts";
import { loadSettings } from "../config/config.ts";
import { PREFIX } from "../config/settings.ts";
import { ConfigError } from "../errors.ts";
import { type Invocation, print } from "./command.ts";
import { call, failureOf, serverUrl } from "./connection.ts";

const TIMEOUT_MS = 300_000;

export async function purge({ operands, flags, environment }: Invocation): Promise<number> {
  if (flags.all ? operands.length > 0 || flags.prefix : operands.length === 0) {
    throw new ConfigError("purge takes paths, --prefix with prefixes, or --all");
  }
  const { ADMIN_TOKEN: token, ADMIN_BIND_ADDRESS: admin, BIND_ADDRESS: address } = loadSettings(environment);
  if (!token) throw new ConfigError(`purge needs ${PREFIX}ADMIN_TOKEN`);

  const url = `${serverUrl(flags, admin ?? address)}/_admin/purge`;
  const headers = { Authorization: `Bearer ${token}`, "Content-Type": "application/json" };
  const scopes = flags.all
    ? [{ all: true }]
    : operands.map((text) => (flags.prefix ? { prefix: text } : { path: text }));
  for (const scope of scopes) {
    const response = await call(url, TIMEOUT_MS, { method: "POST", headers, body: JSON.stringify(scope) });
    if (!response.ok) throw new ConfigError(await failureOf(response));
    const { purged, pending } = (await response.json()) as PurgeResult;
    await print(
      `Purged ${purged} ${purged === 1 ? "entry" : "entries"}${pending ? "; the shared cache is not done yet, and follows" : ""}`,
    );
  }
  return 0;
}

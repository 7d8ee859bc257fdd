import { loadSettings } from "../config/config.ts";
import { ConfigError } from "../errors.ts";
import { type Invocation, print } from "./command.ts";
import { call, failureOf, serverUrl } from "./connection.ts";

const TIMEOUT_MS = 3000;

export async function health({ flags, environment }: Invocation): Promise<number> {
  const response = await call(`${serverUrl(flags, loadSettings(environment).BIND_ADDRESS)}/healthz`, TIMEOUT_MS);
  if (!response.ok) throw new ConfigError(await failureOf(response));
  await print("ok");
  return 0;
}

import { loadSettings } from "../config/config.ts";
import { PREFIX } from "../config/settings.ts";
import { duration } from "../config/values.ts";
import { ConfigError, messageOf } from "../errors.ts";
import { readOptions } from "../urls/query.ts";
import { signUrl } from "../urls/signature.ts";
import { queryPairs, splitTarget } from "../urls/text.ts";
import { type Invocation, print } from "./command.ts";

export async function sign({ operands, flags, environment }: Invocation): Promise<number> {
  const [url] = operands;
  if (!url || operands.length > 1) throw new ConfigError("sign takes one URL, such as '/a.jpg?size=80'");
  const { SIGNING_KEYS: [key] = [], STRIP_PATH: stripPath } = loadSettings(environment);
  if (!key) throw new ConfigError(`sign needs ${PREFIX}SIGNING_KEYS`);
  const lifetime = flags.expires === undefined ? undefined : duration.read(flags.expires);
  if (flags.expires !== undefined && !lifetime) throw new ConfigError(`--expires: expected ${duration.allowed}`);
  checkOptions(url);
  await print(signUrl(url, key, { stripPath, expires: lifetime && Math.ceil((Date.now() + lifetime) / 1000) }));
  return 0;
}

/** A signed URL cannot be corrected later, so even a value that the server would only ignore is refused. */
function checkOptions(url: string): void {
  try {
    const [problem] = readOptions(queryPairs(splitTarget(url).query)).ignored;
    if (problem) throw new Error(`Bad value ${problem}`);
  } catch (error) {
    throw new ConfigError(messageOf(error));
  }
}

import { loadConfig } from "../config/config.ts";
import { textOf, tidyEnvironment } from "../config/environment.ts";
import { withImgproxyDefaults } from "../config/imgproxy/defaults.ts";
import { PREFIX, SETTINGS, type SettingName } from "../config/settings.ts";
import { type Invocation, print } from "./command.ts";

export async function config({ environment }: Invocation): Promise<number> {
  const { settings, sources, presets, watermarks, card, imgproxy, warnings } = loadConfig(environment);
  const tidy = withImgproxyDefaults(tidyEnvironment(environment));
  const lines = (Object.keys(SETTINGS) as SettingName[]).map((name) => {
    const value = settings[name];
    const isPlain = typeof value === "boolean" || typeof value === "string";
    // A bare number would be read as seconds.
    const unit = name === "MEDIA_TIMEOUT" ? "ms" : "";
    const shown = isPlain ? String(value) : (textOf(name, tidy) ?? `${value ?? ""}${unit}`);
    return `${PREFIX}${name}=${SETTINGS[name].secret && shown ? "(hidden)" : shown}`;
  });

  // A source's URLs and headers may hold secrets, so only their kinds are shown.
  for (const { host = "", prefix = "", places } of sources) {
    const kinds = places.map((place) => ("folder" in place ? place.folder : "bucket" in place ? "s3" : "http"));
    lines.push(`# source ${host}/${prefix}: ${kinds.join(", then ")}`);
  }
  for (const [name, options] of presets) lines.push(`# preset ${name}: ${JSON.stringify(options)}`);
  for (const name of imgproxy.rules.options.presets.keys()) lines.push(`# imgproxy preset ${name}`);
  for (const name of watermarks.keys()) lines.push(`# watermark ${name}`);
  if (card) lines.push("# social cards are on");
  for (const warning of warnings) console.error(`image-proxy: ${warning}`);
  await print(lines.join("\n"));
  return 0;
}

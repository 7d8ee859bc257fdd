// `npm start`: the samples, with the memory cache and the playground on. A .env file or the environment overrides each.
import { existsSync } from "node:fs";
import { exitWith } from "../src/cli/command-line.ts";
import { serve } from "../src/cli/serve.ts";
import { processEnvironment } from "../src/config/environment.ts";

const DEFAULTS = {
  IMAGE_PROXY_ROOT_PATH: "data/images",
  IMAGE_PROXY_PLAYGROUND: "true",
  IMAGE_PROXY_ENABLE_CACHE: "true",
};

await exitWith(() => {
  const environment = { ...DEFAULTS, ...processEnvironment(existsSync(".env") ? ".env" : undefined) };
  return serve({ operands: process.argv.slice(2), flags: {}, environment });
});

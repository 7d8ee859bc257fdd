// `npm start`: the samples, with the memory cache and the playground on. A .env file or the environment overrides each.
import { existsSync } from "node:fs";
import { exitWith, runCommandLine } from "../src/cli/command-line.ts";

const DEFAULTS = {
  IMAGE_PROXY_ROOT_PATH: "data/images",
  IMAGE_PROXY_PLAYGROUND: "true",
  IMAGE_PROXY_ENABLE_CACHE: "true",
};

const envFile = existsSync(".env") ? ["--env-file", ".env"] : [];
await exitWith(() => runCommandLine([...envFile, ...process.argv.slice(2)], DEFAULTS));

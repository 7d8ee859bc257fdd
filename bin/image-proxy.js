#!/usr/bin/env node
import { fileURLToPath } from "node:url";
import { handOver, installedBun } from "./find-bun.js";

const inPackage = (path) => fileURLToPath(new URL(`../${path}`, import.meta.url));

// Our own bunfig.toml keeps Bun from loading one, or a .env, from the folder that we are run in.
const args = [`--config=${inPackage("bunfig.toml")}`, inPackage("src/main.ts"), ...process.argv.slice(2)];
handOver(installedBun() ?? (process.versions.bun ? process.execPath : "bun"), args);

import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { describe } from "vitest";

export const PROJECT = resolve(import.meta.dirname, "../..");
export const CORPUS = resolve(PROJECT, "../shared/corpus");

/** Set by `npm run test:quick`. */
export const QUICK = Boolean(process.env.TEST_QUICK);

export function programPath(name) {
  return Bun.which(name, { PATH: `${process.env.PATH}:/usr/sbin:/usr/local/sbin` });
}

/** A suite that needs programs, or "corpus". Without them it is skipped, and says so. The quick tier leaves it out. */
export function describeWith(needs, title, body) {
  if (QUICK) return;
  const missing = needs.filter((need) => (need === "corpus" ? !existsSync(CORPUS) : !programPath(need)));
  if (missing.length === 0) return describe(title, body);
  return describe.skip(`${title} [skipped: needs ${missing.join(", ").replace("corpus", "../shared/corpus")}]`, body);
}

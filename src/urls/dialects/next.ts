import { badOption, notFound } from "../../errors.ts";
import type { Ask } from "../ask.ts";
import { queryPairs, splitTarget, tidyPath, type UrlParts } from "../text.ts";
import { Given, positiveSide, qualityLevel, readValue, refuseRepeats } from "./given.ts";
import type { ForeignDialect } from "./mounted.ts";
import { linkedSource } from "./source.ts";

const DEFAULT_QUALITY = 75;

/** Next.js: `?url=SOURCE&w=WIDTH&q=QUALITY`. */
export class NextDialect implements ForeignDialect {
  constructor(private readonly stripPath: string) {}

  claims({ path, query }: UrlParts): boolean {
    return tidyPath(path) === "" && queryPairs(query).some(([name]) => name === "url");
  }

  parse({ path, query }: UrlParts): Ask {
    if (tidyPath(path) !== "") throw notFound();
    const pairs = queryPairs(query);
    refuseRepeats(pairs, ["url", "w", "q"]);
    const given = new Given(pairs);
    const link = given.text("url") ?? "";
    const local = /^\/(?!\/)/.test(link) ? splitTarget(link) : undefined;
    if (!local && !/^https?:\//i.test(link)) {
      throw badOption("url", link, "a path that starts with one slash, or an http or https URL");
    }
    return {
      source: linkedSource(local?.path ?? link, this.stripPath),
      spec: {
        width: readValue("w", given.text("w") ?? "", positiveSide),
        quality: given.read("q", qualityLevel) ?? DEFAULT_QUALITY,
      },
      autoFormat: true,
      looseOption: "w",
      revision: local?.query,
    };
  }
}

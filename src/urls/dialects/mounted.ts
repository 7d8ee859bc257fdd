import { ProxyError } from "../../errors.ts";
import { normalise } from "../../spec/normalise.ts";
import type { Spec } from "../../spec/spec.ts";
import type { Dialect, Hints, ImageRequest } from "../dialect.ts";
import { type UrlParts, unescapeText } from "../text.ts";

/** Another product's syntax. It sees the part of a URL below its mount. */
export interface ForeignDialect extends Dialect {
  /** At the root, beside our own URLs: whether this one has the dialect's shape. */
  claims(url: UrlParts): boolean;
}

export interface MountedDialect {
  /** Tidy; empty for the root. */
  path: string;
  dialect: ForeignDialect;
}

/** Hands each URL to the dialect that is mounted there, or else to our own. */
export class MountedDialects implements Dialect {
  private readonly mounts: MountedDialect[];

  constructor(
    mounts: MountedDialect[],
    private readonly native: Dialect,
    private readonly rules: { stripPath: string; limitsSizes: boolean },
  ) {
    this.mounts = mounts.toSorted((a, b) => b.path.length - a.path.length);
  }

  parse(url: UrlParts, hints: Hints): ImageRequest {
    const stripped = below(url.path, this.rules.stripPath) ?? url.path;
    for (const { path: mount, dialect } of this.mounts) {
      const path = below(stripped, mount) ?? below(url.path, mount);
      if (path === undefined) continue;
      const inner = { path, query: url.query };
      if (mount === "" && !dialect.claims(inner)) continue;
      const parsed = dialect.parse(inner, hints);
      if (this.rules.limitsSizes) refuseFreeSizes(normalise(parsed.spec));
      return parsed;
    }
    return this.native.parse(url, hints);
  }
}

/** What follows a prefix of whole segments, exactly as it was sent, since signatures cover that. */
function below(path: string, prefix: string): string | undefined {
  let rest = path;
  for (const wanted of prefix ? prefix.split("/") : []) {
    const [taken = "", segment = ""] = /^\/+([^/]*)/.exec(rest) ?? [];
    if (unescapeText(segment) !== wanted) return undefined;
    rest = rest.slice(taken.length);
  }
  return rest || "/";
}

/** ALLOWED_SIZES snaps the width and the height. These would set the size past them. */
function refuseFreeSizes({ width, height, padding, stretch, cut, inset, extract }: Spec): void {
  const culprit =
    (padding && "Padding") ||
    (stretch && (stretch.x !== 1 || stretch.y !== 1) && "A zoom or dpr of a side that has no size") ||
    ((cut || inset || extract) && !width && !height && "A crop with no width or height to fit it in");
  if (culprit) throw new ProxyError("bad_option", `${culprit} is not allowed: this server takes listed sizes only`);
}

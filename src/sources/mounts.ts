import { notFound, ProxyError, quote } from "../errors.ts";
import type { FileKind } from "../spec/media-types.ts";
import { foreignExtensionIn } from "./extensions.ts";
import type { Source } from "./source.ts";

/** The sources behind a host, a path prefix, both, or neither. */
export interface Mount {
  host?: string;
  /** Empty, or whole segments that end in a slash. In Unicode's composed form, as the globs are. */
  prefix: string;
  sources: Source[];
  /** None allows everything. */
  allow?: Bun.Glob[];
  cacheControl?: string;
}

/** Where to look for one image. */
export interface Location {
  sources: Source[];
  /** What the sources call it. */
  name: string;
  /** What a purge calls it. */
  path: string;
  cacheControl?: string;
}

export class Mounts {
  readonly dependOnHost: boolean;
  private readonly mounts: Mount[];

  /** A host beats a longer prefix, and among equals the first given wins. */
  constructor(
    mounts: Mount[],
    private readonly kinds: readonly FileKind[] = ["image"],
  ) {
    this.mounts = mounts.toSorted((a, b) => Number(!a.host) - Number(!b.host) || b.prefix.length - a.prefix.length);
    this.dependOnHost = mounts.some(({ host }) => host);
  }

  /** Those of several paths that may be looked for, in order. If none may, it throws why the first may not. */
  locateAny(hostHeader: string, paths: string[], query?: string): [Location, ...Location[]] {
    const [first = this.locate(hostHeader, paths[0] ?? "", query), ...others] = this.allowedAmong(
      hostHeader,
      paths,
      query,
    );
    return [first, ...others];
  }

  allowedAmong(hostHeader: string, paths: string[], query?: string): Location[] {
    return paths.flatMap((path) => {
      try {
        return [this.locate(hostHeader, path, query)];
      } catch {
        return [];
      }
    });
  }

  /** `path` is decoded, and has no empty segments. `query` goes to the sources that are HTTP origins. */
  locate(hostHeader: string, path: string, query?: string): Location {
    // A leading dot covers `..` too. Some origins take a backslash for a slash.
    if (path === "" || /(^|[/\\])\.|\0/.test(path)) throw notFound();
    const extension = foreignExtensionIn(path, this.kinds);
    if (extension) {
      const wanted = this.kinds.join() === "image" ? "an image's" : "that of a type which this server allows";
      throw new ProxyError("not_an_image", `The extension ${quote(extension)} is not ${wanted}`);
    }
    const host = hostHeader.toLowerCase().replace(/\.?(:\d*)?$/, "");
    const composed = path.normalize();
    const mount = this.mounts.find((each) => (each.host ?? host) === host && composed.startsWith(each.prefix));
    if (!mount) throw notFound();

    const name = path
      .split("/")
      .slice(mount.prefix.split("/").length - 1)
      .join("/");
    if (mount.allow && !isAllowed(name.normalize(), mount.allow)) {
      throw new ProxyError("source_not_allowed", "This path is not among those that its source allows");
    }
    // A query could make an origin send what `allow` leaves out.
    const sources =
      query && !mount.allow
        ? mount.sources.map((source) => (source.remote && source.withQuery?.(query)) || source)
        : mount.sources;
    return { sources, name, path: composed, cacheControl: mount.cacheControl };
  }
}

/** Letter case counts, since `Public/` is another folder than `public/`; but `*.jpg` takes a camera's `.JPG` too. */
function isAllowed(name: string, globs: Bun.Glob[]): boolean {
  return [name, name.replaceAll("\\", "/")].every((reading) => {
    const lowered = reading.replace(/\.\w+$/, (extension) => extension.toLowerCase());
    return globs.some((glob) => glob.match(reading) || glob.match(lowered));
  });
}

import { notFound, ProxyError, quote } from "../errors.ts";
import { typeOfExtension } from "../image/formats.ts";
import type { Source } from "./source.ts";

/** The sources behind a host, a path prefix, both, or neither. */
export interface Mount {
  host?: string;
  /** Empty, or whole segments that end in a slash. */
  prefix: string;
  sources: Source[];
  /** Lower-case globs; none allows everything. */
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
  constructor(mounts: Mount[]) {
    this.mounts = mounts.toSorted((a, b) => Number(!a.host) - Number(!b.host) || b.prefix.length - a.prefix.length);
    this.dependOnHost = mounts.some(({ host }) => host);
  }

  /** `path` is decoded, and has no empty segments. */
  locate(hostHeader: string, path: string): Location {
    // A leading dot covers `..` too.
    if (path === "" || /(^|\/)\.|\0/.test(path)) throw notFound();
    const extension = /\.((?=\d*[a-z])[a-z0-9]{1,5})$/i.exec(path)?.[1];
    if (extension && !typeOfExtension(extension)) {
      throw new ProxyError("not_an_image", `The extension ${quote(extension)} is not an image's`);
    }
    const host = hostHeader.toLowerCase().replace(/\.?(:\d*)?$/, "");
    const mount = this.mounts.find((each) => (each.host ?? host) === host && path.startsWith(each.prefix));
    if (!mount) throw notFound();

    const name = path.slice(mount.prefix.length);
    // Some origins take a backslash for a slash.
    if (name.includes("\\..") || name.includes("..\\")) throw notFound();
    if (mount.allow?.some((glob) => glob.match(name.normalize().toLowerCase())) === false) {
      throw new ProxyError("source_not_allowed", "This path is not among those that its source allows");
    }
    return { sources: mount.sources, name, path: path.normalize(), cacheControl: mount.cacheControl };
  }
}

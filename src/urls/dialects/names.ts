import { oneOf, type Parser } from "../../spec/values.ts";
import { tidyPath } from "../text.ts";

const DEFAULT_MOUNTS = {
  imgproxy: "_imgproxy",
  cloudflare: "cdn-cgi/image",
  next: "_next/image",
  ipx: "_ipx",
  libpixel: "_libpixel",
  laravel: "_laravel",
};

export type DialectName = keyof typeof DEFAULT_MOUNTS;

export interface DialectMount {
  name: DialectName;
  /** Tidy; empty for the root. */
  path: string;
}

const dialectName = oneOf(Object.keys(DEFAULT_MOUNTS) as DialectName[]);

export const dialectMount: Parser<DialectMount> = {
  allowed: `${dialectName.allowed}, alone or as NAME=/PATH`,
  read: (text): DialectMount | undefined => {
    const [, word = "", path] = /^(\w+)(?:\s*=\s*([\w.~/-]+))?$/.exec(text) ?? [];
    const name = dialectName.read(word);
    if (!name || /(^|\/)\.\.?($|\/)/.test(path ?? "")) return undefined;
    return { name, path: tidyPath(path ?? DEFAULT_MOUNTS[name]) };
  },
};

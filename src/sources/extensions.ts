import { typeOfExtension } from "../spec/formats.ts";
import { type FileKind, kindOf, mediaTypeOfExtension } from "../spec/media-types.ts";

/** What Bun has no media type for: copies that were set aside, unfinished files, data, code and secrets. */
const OTHER_KINDS = new Set(
  [
    "bak bkp bk old orig rej save sav swp swo tmp temp part lock pid",
    "db db3 mdb dump cfg cnf env tf tgz tbz tbz2 txz zst lz4",
    "py pyc rb go cs kt swift vue asp aspx jsp cgi bash zsh ps1 so o",
    "gpg jks kdbx ppk csr",
  ].flatMap((line) => line.split(" ")),
);
/** Bun has media types for these, but they end a domain's name or name a size far more often. */
const NO_KINDS = new Set(["com", "org", "sm"]);

/** A longer ending, or one of digits only, is just part of the name. */
export function extensionIn(path: string): string | undefined {
  return /\.((?=\d*[a-z])[a-z0-9]{1,5})$/i.exec(path)?.[1];
}

export function kindOfExtension(extension = ""): FileKind | undefined {
  const type = mediaTypeOfExtension(extension);
  return type ? kindOf(type) : typeOfExtension(extension) && "image";
}

/** The extension of a path, or of a URL's path. */
export function extensionOfName(name: string): string | undefined {
  return extensionIn(/^https?:\/\//.test(name) ? name.replace(/^https?:\/\/[^/]*|\?.*/gs, "") : name);
}

/** The path's extension, if that is known as something else than these kinds of file. */
export function foreignExtensionIn(path: string, kinds: readonly FileKind[]): string | undefined {
  const extension = extensionIn(path);
  if (!extension) return undefined;
  const kind = kindOfExtension(extension);
  if (kind && kinds.includes(kind)) return undefined;
  if (kind === "image") return extension;
  const lower = extension.toLowerCase();
  // No file is opened for this.
  const hasMediaType = Bun.file(`name.${lower}`).type !== "application/octet-stream";
  return OTHER_KINDS.has(lower) || (hasMediaType && !NO_KINDS.has(lower)) ? extension : undefined;
}

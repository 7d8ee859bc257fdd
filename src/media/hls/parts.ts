// The names of the files that a stream is made of: the values of `hls=`.

export type Part =
  | { kind: "master" | "poster" | "captions" | "script" }
  | { kind: "playlist"; rendition: string }
  | { kind: "segment"; rendition: string; index: number };

const EXTENSIONS = { master: "m3u8", poster: "jpg", captions: "vtt", script: "js" };
const MARK_LENGTH = 8;
const NAME = /^(\w+)(?:-(0|[1-9]\d{0,8}))?-[0-9a-f]{8}\.(\w+)$/;
const RENDITION = /^(sound|[1-9]\d{0,3}p)$/;

/** `version` is a digest of what the part is made from. It is there for caches downstream. */
export function nameOf(part: Part, version: string): string {
  const mark = version.slice(0, MARK_LENGTH);
  if (part.kind === "playlist") return `${part.rendition}-${mark}.m3u8`;
  if (part.kind === "segment") return `${part.rendition}-${part.index}-${mark}.ts`;
  return `${part.kind}-${mark}.${EXTENSIONS[part.kind]}`;
}

export function partNamed(name: string): Part | undefined {
  const [, stem = "", index, extension] = NAME.exec(name) ?? [];
  if (RENDITION.test(stem)) {
    if (index === undefined) return extension === "m3u8" ? { kind: "playlist", rendition: stem } : undefined;
    return extension === "ts" ? { kind: "segment", rendition: stem, index: Number(index) } : undefined;
  }
  if (index !== undefined || !Object.hasOwn(EXTENSIONS, stem)) return undefined;
  const kind = stem as keyof typeof EXTENSIONS;
  return EXTENSIONS[kind] === extension ? { kind } : undefined;
}

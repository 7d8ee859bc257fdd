import { existsSync, readdirSync, readFileSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { FACE_MODEL } from "./convert-face-model.ts";

interface Notice {
  title: string;
  text: string;
}

interface Manifest {
  name: string;
  version: string;
  license?: string;
  author?: string | { name: string };
  repository?: string | { url: string };
  homepage?: string;
}

const LICENCE_FILE = /^(licen[cs]e|copying|notice|ofl)/i;

/** Bun, libvips and Squoosh name these licences without carrying their text. Debian and Ubuntu keep a copy of each. */
const STANDARD_FOLDER = "/usr/share/common-licenses";
const STANDARD_LICENCES = ["Apache-2.0", "GPL-3", "LGPL-2", "LGPL-2.1", "LGPL-3", "MPL-1.1"];

/** What a package has compiled in, and does not say itself. */
const COMPILED_IN: Record<string, string> = {
  "@hyzyla/pdfium":
    "This is PDFium (https://pdfium.googlesource.com/pdfium, BSD 3-Clause and Apache-2.0), compiled to WebAssembly " +
    "with Emscripten (MIT). It includes Abseil (Apache-2.0) and the libraries whose licences follow. It is based in " +
    "part on the work of the FreeType Team (https://freetype.org) and of the Independent JPEG Group.",
  "@squoosh/lib":
    "Of its codecs only JPEG XL is included: libjxl (https://github.com/libjxl/libjxl, BSD 3-Clause), with Highway " +
    "(Apache-2.0), Brotli (MIT) and skcms (BSD 3-Clause).",
  "libheif-js":
    "This is libheif (https://github.com/strukturag/libheif) with libde265 (https://github.com/strukturag/libde265), " +
    "both LGPL-3.0, compiled to WebAssembly.",
};

/** The texts of those licences, for a package that carries none of them. */
const COMPILED_IN_TEXTS: Record<string, string> = { "@hyzyla/pdfium": join(import.meta.dir, "pdfium-licences") };

const PREFACE = `The image-proxy binary contains the software below, unmodified apart from how it finds its own files.

Some of it is under the LGPL: libvips with several of its libraries, libheif, libde265, and JavaScriptCore and TinyCC
in Bun. To use your own version of one, replace its package under node_modules in image-proxy's source and run
\`npm run build\`.`;

/** The notices for Bun, and for every package that one of the bundled files belongs to. */
export function licenceNotices(bundledFiles: string[]): string {
  const folders = new Set(bundledFiles.flatMap((file) => packageFolderOf(resolve(file)) ?? []));
  // One version of a package may be installed in several folders.
  const packages = new Map([...folders].map(packageNotice).map((notice) => [notice.title, notice]));
  const notices = [
    bunNotice(),
    faceModelNotice(),
    ...[...packages.values()].sort((a, b) => a.title.localeCompare(b.title, "en")),
  ];
  const contents = notices.map(({ title }) => `  ${title}`).join("\n");
  const rule = "=".repeat(120);
  const sections = [...notices, ...standardLicences()].map(
    ({ title, text }) => `${rule}\n${title}\n${rule}\n\n${text}`,
  );
  return `${[PREFACE, contents, ...sections].join("\n\n")}\n`;
}

function packageFolderOf(file: string): string | undefined {
  return /^.*\/node_modules\/(@[^/]+\/)?[^/]+/.exec(file)?.[0];
}

function packageNotice(folder: string): Notice {
  const { name, version, license, author, repository, homepage }: Manifest = JSON.parse(read(folder, "package.json"));
  const files = readdirSync(folder).filter((file) => LICENCE_FILE.test(file));
  if (!license && files.length === 0) throw new Error(`${name} is bundled, but names no licence`);
  // libvips' package lists the libraries inside it, and their licences, in these two.
  if (name.startsWith("@img/sharp-libvips-")) files.push("README.md", "versions.json");
  const source = (typeof repository === "object" ? repository.url : repository) ?? homepage;
  const parts = [
    source && `Source: ${source}`,
    author && `Author: ${typeof author === "object" ? author.name : author}`,
    COMPILED_IN[name],
    ...files.sort().map((file) => read(folder, file)),
    ...textsIn(COMPILED_IN_TEXTS[name]),
    files.length === 0 && `The package declares ${license}, and carries no licence file.`,
  ];
  return { title: `${name} ${version} (${license ?? "see its text"})`, text: parts.filter(Boolean).join("\n\n") };
}

function textsIn(folder: string | undefined): string[] {
  if (!folder) return [];
  return readdirSync(folder)
    .sort()
    .map((file) => `--- ${basename(file, ".txt")} ---\n\n${read(folder, file)}`);
}

function bunNotice(): Notice {
  const folder = dirname(Bun.resolveSync("bun-types/package.json", import.meta.dir));
  const page = read(folder, "docs/project/license.mdx").replace(/^---\n.*?\n---\n+/s, "");
  return {
    title: `Bun ${Bun.version} (MIT, with the libraries that it lists)`,
    text: `Source: https://github.com/oven-sh/bun\n\n${page.replace(/ {2,}\|/g, " |").replace(/-{4,}/g, "---")}`,
  };
}

function faceModelNotice(): Notice {
  const folder = dirname(Bun.resolveSync(`${FACE_MODEL.package}/package.json`, import.meta.dir));
  const { name, version, license }: Manifest = JSON.parse(read(folder, "package.json"));
  return { title: `BlazeFace, from ${name} ${version} (${license})`, text: FACE_MODEL.notice };
}

function standardLicences(): Notice[] {
  return STANDARD_LICENCES.map((name) => {
    const title = `Licence text: ${name}`;
    if (existsSync(join(STANDARD_FOLDER, name))) return { title, text: read(STANDARD_FOLDER, name) };
    console.warn(`${STANDARD_FOLDER}/${name} is missing: add its text to the licences before you pass the binary on`);
    return { title, text: "The machine that made this build had no copy." };
  });
}

function read(folder: string, file: string): string {
  return readFileSync(join(folder, file), "utf8").replaceAll("\r\n", "\n").trimEnd();
}

// The rules of docs/architecture.md that can be read off the imports.
import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { PROJECT } from "./support/needs.ts";

const FILES = [...new Bun.Glob("src/**/*.ts").scanSync(PROJECT)];
const textOf = (file) => readFileSync(join(PROJECT, file), "utf8");
const resolved = (file, name) => (name.startsWith(".") ? join(dirname(file), name) : name);
const importsBy = (pattern) =>
  new Map(FILES.map((file) => [file, [...textOf(file).matchAll(pattern)].map(([, name]) => resolved(file, name))]));

/** Of types and on demand too. */
const ALL = importsBy(/(?:\bfrom |\bimport ?\(?|\brequire\()"([^"]+)"/g);
const AT_LOAD = importsBy(/^(?:import|export) (?!type )(?:[^";]* from )?"([^"]+)"/gm);
const EDGES = [...ALL].flatMap(([file, names]) => names.filter((name) => ALL.has(name)).map((name) => [file, name]));

function reach(graph, starts) {
  const found = new Set(starts);
  for (const name of found) for (const next of graph.get(name) ?? []) found.add(next);
  return [...found];
}

/** An import as one between two entries of the folder that holds both files. */
function betweenSiblings([from, to]) {
  const [a, b] = [from.split("/"), to.split("/")];
  const depth = a.findIndex((part, at) => part !== b[at]) + 1;
  return [a, b].map((parts) => parts.slice(0, depth).join("/"));
}

test("no file or folder is in a circle", () => {
  const graph = new Map();
  for (const [from, to] of EDGES.map(betweenSiblings)) graph.set(from, [...(graph.get(from) ?? []), to]);
  expect(graph.get("src/delivery")).toContain("src/cache");
  expect([...graph].filter(([name, next]) => reach(graph, next).includes(name)).map(([name]) => name)).toEqual([]);
});

test("the manual lists every folder, and imports point down its list", () => {
  const listed = [...textOf("docs/architecture.md").matchAll(/^\| `(src\/\w+)` \|/gm)].map(([, folder]) => folder);
  const folders = FILES.filter((file) => dirname(file) !== "src").map((file) => file.split("/", 2).join("/"));
  expect(new Set(listed)).toEqual(new Set(folders));
  const pointsUp = ([from, to]) => listed.includes(to) && listed.indexOf(to) < listed.indexOf(from);
  expect(EDGES.filter((edge) => pointsUp(betweenSiblings(edge)))).toEqual([]);
});

test("one file imports sharp", () => {
  expect(FILES.filter((file) => ALL.get(file).includes("sharp"))).toEqual(["src/image/vips.ts"]);
});

test.each(["src/spec/", "src/urls/", "src/client/", "src/playground/browser/"])(
  "%s has no sharp in reach",
  (folder) => {
    const reached = reach(
      ALL,
      FILES.filter((file) => file.startsWith(folder)),
    );
    expect(reached).toContain("src/spec/formats.ts");
    expect(reached).not.toContain("sharp");
  },
);

test("libvips is loaded by the app only: not by a command, nor before serve has restarted itself", () => {
  expect(reach(AT_LOAD, ["src/app.ts"])).toContain("sharp");
  expect(
    reach(
      AT_LOAD,
      FILES.filter((file) => file.startsWith("src/cli/")),
    ),
  ).not.toContain("sharp");
});

test("every source file that the manual names is there", () => {
  const named = [...textOf("docs/architecture.md").matchAll(/`(?:src\/)?([a-z][\w/-]*\/[a-z-]+\.ts)`/g)];
  expect(named.length).toBeGreaterThan(20);
  const missing = ([, path]) => ![`src/${path}`, path].some((each) => Bun.file(join(PROJECT, each)).size > 0);
  expect(named.filter(missing).map(([, path]) => path)).toEqual([]);
});

import { existsSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { ERROR_STATUS } from "../src/errors.ts";
import { OPTIONS } from "../src/spec/options/table.ts";
import { DIALECT_NAMES } from "../src/urls/dialects/names.ts";
import { MEDIA_PAGES } from "./support/media.ts";
import { PROJECT } from "./support/needs.ts";
import { picture } from "./support/pictures.ts";
import { startProxy } from "./support/proxy.ts";

const PAGES = ["README.md", ...new Bun.Glob("docs/**/*.md").scanSync(PROJECT)];
const textOf = (page) => readFileSync(join(PROJECT, page), "utf8");
const found = (pattern) =>
  PAGES.flatMap((page) => [...textOf(page).matchAll(pattern)].map((match) => [page, match[1]]));
// A dialect's examples need the settings of its recipe, and those of other files need programs. Both have their own tests.
const EXAMPLES = found(/http:\/\/(?:localhost|127\.0\.0\.1):8000(\/[^\s'"`)|<>]+)/g).filter(
  ([page]) => !textOf(page).includes("\n## Recipe\n") && !MEDIA_PAGES.includes(page),
);

const proxy = await startProxy({
  ROOT_PATH: join(PROJECT, "data/images"),
  STRIP_PATH: "static/image",
  PLAYGROUND: true,
  DIALECTS: DIALECT_NAMES.join(),
  CONFIG: join(PROJECT, "docs/example.toml"),
});

test("the docs have examples", () => expect(EXAMPLES.length).toBeGreaterThan(15));

test.each(EXAMPLES)("%s: %s", async (_page, path) => {
  const response = await proxy.get(path.replaceAll("&amp;", "&"), { Accept: "image/avif,image/webp" });
  expect([response.status, response.warning], response.status === 200 ? "" : response.text).toEqual([200, null]);
  if (response.type.startsWith("image/")) expect(`image/${(await picture(response)).format}`).toBe(response.type);
});

test("every link between pages leads somewhere", () => {
  const broken = found(/\]\((?!https?:|#)([^)#]+)/g).filter(
    ([page, link]) => !existsSync(join(PROJECT, dirname(page), link)),
  );
  expect(broken).toEqual([]);
});

test("every option and every error code that a client can see is documented", () => {
  const names = [...Object.keys(OPTIONS), ...Object.keys(ERROR_STATUS).filter((code) => code !== "client_left")];
  expect(names.filter((name) => !new RegExp(`\`${name}[\`=]`).test(textOf("docs/options.md")))).toEqual([]);
});

import { cpSync, mkdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { tempFolder } from "../support/files.ts";
import { describeWith, PROJECT } from "../support/needs.ts";
import { picture } from "../support/pictures.ts";
import { runCommand, startProxy } from "../support/proxy.ts";

const run = (command, cwd = PROJECT) => runCommand([], {}, { command, cwd });

/** A project that has only our package.json and lib/: none of our source or dependencies. */
function consumer(files) {
  const folder = tempFolder({ "package.json": '{"type":"module"}', ...files });
  for (const name of ["package.json", "lib"]) {
    cpSync(join(PROJECT, name), join(folder, "node_modules/image-proxy", name), { recursive: true });
  }
  return folder;
}

test("lib/ is what src/ generates", async () => {
  const { status, stderr } = await run([process.execPath, "scripts/generate-lib.ts", "--check"]);
  expect([status, stderr]).toEqual([0, ""]);
});

test("the client imports nothing, and cannot sign", () => {
  const code = readFileSync(join(PROJECT, "lib/client.js"), "utf8");
  expect(new Bun.Transpiler().scan(code)).toEqual({ imports: [], exports: ["createClient", "toHtml", "toJsx"] });
});

test.each([
  ["nodenext", "nodenext"],
  ["preserve", "bundler"],
])("the declarations stand alone and catch mistakes, with module %s", async (module, moduleResolution) => {
  const compilerOptions = { module, moduleResolution, strict: true, noEmit: true, types: [], lib: ["es2022", "dom"] };
  const folder = consumer({
    "tsconfig.json": JSON.stringify({ compilerOptions: { ...compilerOptions, exactOptionalPropertyTypes: true } }),
    "use.ts": `
      import { createImageProxy } from "image-proxy";
      import { createClient, toHtml, toJsx } from "image-proxy/client";
      import { createSignedClient } from "image-proxy/sign";
      const images = createSignedClient({ baseUrl: "/img", key: "k", defaults: { format: "auto" } });
      const crop = { size: [4, 3], fit: "cover", fp: [0.2, 0.8], keep: ["icc"], negate: true, quality: undefined } as const;
      toHtml(images.picture("a.jpg", { ...crop, widths: [400], formats: ["avif"], alt: "" }));
      const srcSet: string | undefined = toJsx(createClient({ baseUrl: "" }).img("a.jpg")).srcSet;
      const proxy = await createImageProxy({ ROOT_PATH: ".", ENABLE_CACHE: true });
      const response: Response = await proxy.fetch(new Request("/"));
      // @ts-expect-error
      images.url("a.jpg", { fit: "squash" });
      // @ts-expect-error
      images.url("a.jpg", { widht: 400 });
      // @ts-expect-error
      images.srcset("a.jpg", { widths: [400], densities: [2] });
      // @ts-expect-error
      createImageProxy({ ROOT: "." });`,
  });
  const { status, stdout } = await run([process.execPath, join(PROJECT, "node_modules/typescript/bin/tsc")], folder);
  expect([status, stdout]).toEqual([0, ""]);
});

test("the handler's type fits Bun.serve", async () => {
  const compilerOptions = { strict: true, noEmit: true, skipLibCheck: true, module: "preserve", types: ["bun-types"] };
  const folder = consumer({
    "tsconfig.json": JSON.stringify({ compilerOptions }),
    "host.ts": readFileSync(join(import.meta.dirname, "host-server.ts")),
  });
  symlinkSync(join(PROJECT, "node_modules/bun-types"), join(folder, "node_modules/bun-types"));
  const { status, stdout } = await run([process.execPath, join(PROJECT, "node_modules/typescript/bin/tsc")], folder);
  expect([status, stdout]).toEqual([0, ""]);
});

// `bun --bun` puts a `node` that is really Bun first on the PATH.
const node = Bun.which("node", { PATH: process.env.PATH.replace(/[^:]*bun-node[^:]*:/g, "") });

describeWith([node ?? "Node.js"], "under Node", () => {
  test("the client and signing give what they give in Bun", async () => {
    const folder = consumer({
      "use.js": `
        import { createClient } from "image-proxy/client";
        import { signUrl } from "image-proxy/sign";
        console.log(signUrl(createClient({ baseUrl: "/" }).url("é.jpg", { width: 9 }), { key: "k" }));`,
    });
    expect((await run([node, "-p", "process.versions.bun"], folder)).stdout).toBe("undefined\n");
    const { stdout } = await run([node, "use.js"], folder);
    expect(stdout).toMatch(/^\/%C3%A9\.jpg\?width=9&sig=[\w-]{43}\n$/);
    expect((await run([process.execPath, "use.js"], folder)).stdout).toBe(stdout);
  });

  test("the command serves a folder, whatever Bun's files lie about, and passes on a signal", async () => {
    const cwd = tempFolder({
      "bunfig.toml": 'preload = ["./preload.js"]',
      "preload.js": "process.exit(7)",
      ".env": "IMAGE_PROXY_JPEG_QUALITY=bad",
    });
    mkdirSync(join(cwd, "photos"));
    cpSync(join(PROJECT, "data/images/mountains.jpg"), join(cwd, "photos/a.jpg"));
    const proxy = await startProxy(
      {},
      { command: [node, join(PROJECT, "bin/image-proxy.js")], args: ["./photos"], cwd },
    );
    try {
      expect((await picture(proxy.get("/a.jpg?w=30"))).size).toEqual([30, 20]);
    } finally {
      expect(await proxy.stop()).toBe(0);
    }
  });
});

test("the script behind npm start turns the playground on, and prints its address", async () => {
  const command = [process.execPath, "scripts/start.ts"];
  const proxy = await startProxy({ ROOT_PATH: "data/images" }, { command, cwd: PROJECT });
  const printed = () => proxy.log().find(({ message }) => message === "playground")?.url;
  await expect.poll(printed).toBe(`${proxy.url}/_playground`);
  expect((await proxy.get("/_playground")).text).toContain("mountains.jpg");
});

// `npm run build`: one executable with Bun, libvips, the wasm codecs and the font inside.
import { join } from "node:path";
import { embedSharp, embedSquoosh } from "./build-plugins.ts";

if (process.platform !== "linux") {
  console.error("The binary is for Linux. Build the Dockerfile, or run from source with `npm start`.");
  process.exit(1);
}

const root = join(import.meta.dir, "..");
const outfile = join(root, "dist/image-proxy");

await Bun.build({
  entrypoints: [join(root, "src/main.ts"), join(root, "src/image/codecs/worker.ts")],
  root: join(root, "src"),
  plugins: [embedSharp(`linux-${process.arch}`, root), embedSquoosh],
  loader: { ".wasm": "file" },
  minify: { syntax: true, whitespace: true },
  bytecode: true,
  format: "esm",
  // Nothing in the folder that the binary is run from may change what it does.
  compile: { outfile, autoloadBunfig: false, autoloadDotenv: false },
});
console.log(`Built dist/image-proxy (${Math.round(Bun.file(outfile).size / 2 ** 20)} MB)`);

import { dirname, join } from "node:path";
import type { BunPlugin } from "bun";

const source = (path: string): string => JSON.stringify(join(import.meta.dir, "../src", path));

/** Embeds libvips and sharp's addon for a platform such as `linux-x64`, found from the folder `from`. */
export function embedSharp(platform: string, from: string): BunPlugin {
  const libvips = Bun.resolveSync(`@img/sharp-libvips-${platform}/binary`, from);
  const addonFolder = join(dirname(Bun.resolveSync(`@img/sharp-${platform}/package`, from)), "lib");
  const [addon = ""] = new Bun.Glob("*.node").scanSync({ cwd: addonFolder, absolute: true });
  // The addon names libvips as a dependency, so libvips has to be in the process first.
  const contents = `
    import { dlopen } from "bun:ffi";
    import { nativePath } from ${source("embedded.ts")};
    import libvips from ${JSON.stringify(libvips)} with { type: "file" };
    import addon from ${JSON.stringify(addon)} with { type: "file" };
    export const library = dlopen(nativePath(libvips), { vips_version: { args: ["i32"], returns: "i32" } });
    const loaded = { exports: {} };
    process.dlopen(loaded, nativePath(addon));
    export default loaded.exports;`;
  return {
    name: "embed sharp",
    setup(build): void {
      build.onLoad({ filter: /sharp[/\\]dist[/\\]sharp\.mjs$/ }, () => ({ contents, loader: "js" }));
    },
  };
}

/** Points @squoosh/lib at embedded copies of its two JPEG XL codecs. Its other codecs are left out. */
export const embedSquoosh: BunPlugin = {
  name: "embed squoosh",
  setup(build): void {
    build.onLoad({ filter: /@squoosh[/\\]lib[/\\]build[/\\]index\.js$/ }, async ({ path }) => {
      const wasmPath = /new\(require\("u"\+"rl"\)\.URL\)\("file:"\+__dirname\+"\/(jxl_node_\w+-\w+\.wasm)"\)\.href/g;
      // Four of the others load on import, and a missing file would end the Worker.
      const eagerLoad = /(const (?:pngEncDec|oxipng|resize|imageQuant)Promise=)[^;]+;/g;
      const code = await Bun.file(path).text();
      if (code.match(wasmPath)?.length !== 2 || code.match(eagerLoad)?.length !== 4) {
        throw new Error("@squoosh/lib has changed how it loads its wasm files");
      }
      const contents = code
        .replace(wasmPath, 'require("./$1")')
        .replace(eagerLoad, "$1undefined;")
        .replace(/__(dir|file)name/g, '"/squoosh"');
      return { contents, loader: "js" };
    });
  },
};

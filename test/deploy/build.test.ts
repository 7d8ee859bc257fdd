import { readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { runProgram } from "../support/daemon.ts";
import { tempFolder } from "../support/files.ts";
import { PROJECT } from "../support/needs.ts";
import { startOrigin } from "../support/origin.ts";
import { expectQuadrants, picture, quadrants } from "../support/pictures.ts";
import { startProxy } from "../support/proxy.ts";

const build = (...args) => runProgram([process.execPath, "scripts/build.ts", ...args], { cwd: PROJECT });

test.each([["--target=linux-mips"], ["--arm"]])("the build refuses %s, and says what it takes", (argument) => {
  expect(build(argument)).toMatchObject({ status: 1, output: expect.stringContaining("linux-x64|linux-arm64") });
});

describe.runIf(process.platform === "linux")("the binary", () => {
  const folder = tempFolder();
  const binary = join(folder, "image-proxy");
  beforeAll(() => {
    const { status, output } = build("--outfile", binary);
    expect(status, output).toBe(0);
  });

  test("writes and reads JPEG XL with the codecs inside it", async () => {
    const origin = startOrigin({ "a.png": await quadrants(120, 80).png().toBuffer() });
    const proxy = await startProxy({ FALLBACK_IMAGE_URL: `${origin.url}/` }, { command: [binary] });
    const written = await proxy.get("/a.png?format=jxl");
    expect(written.type).toBe("image/jxl");
    origin.files["a.jxl"] = written.body;
    expectQuadrants(await picture(proxy.get("/a.jxl?format=png")));
  });

  test("comes with the licences of what is in it, and of nothing else", () => {
    const text = readFileSync(join(folder, "THIRD-PARTY-LICENSES.txt"), "utf8");
    const listed = [...text.matchAll(/^={120}\n(\S+) .*\n={120}$/gm)].map(([, name]) => name);
    const { dependencies, devDependencies } = JSON.parse(readFileSync(join(PROJECT, "package.json"), "utf8"));
    const direct = Object.keys(dependencies).map((name) => (name === "bun" ? "Bun" : name));
    expect(listed).toEqual(
      expect.arrayContaining([...direct, `@img/sharp-libvips-linux-${process.arch}`, "libheif-js"]),
    );
    expect(listed.filter((name) => name in devDependencies)).toEqual([]);
    for (const words of ["GNU LESSER GENERAL PUBLIC LICENSE", "SIL OPEN FONT LICENSE", "JavaScriptCore", "| mozjpeg"]) {
      expect(text.includes(words), words).toBe(true);
    }
  });
});

import { copyFileSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

const TARGETS = [
  { name: "linux-x64", cpu: "x64", bunPackage: "@oven/bun-linux-x64" },
  { name: "linux-arm64", cpu: "arm64", bunPackage: "@oven/bun-linux-aarch64" },
] as const;

export type Target = (typeof TARGETS)[number];

export interface Toolchain {
  /** The folder from which the target's sharp and libvips resolve. */
  packages: string;
  /** The target's Bun, where it is not the one that is running. */
  runtime?: Pick<Bun.CompileBuildOptions, "target" | "executablePath">;
}

export function targetNamed(text: string): Target {
  const target = TARGETS.find(({ name }) => name === text);
  if (target) return target;
  throw new Error(`There is no binary for ${text}. Choose a target, or run from source with \`npm start\`.`);
}

/** Another machine's packages are installed from the same lockfile, in a folder that lasts as long as `work`. */
export async function withToolchain(
  target: Target,
  root: string,
  work: (toolchain: Toolchain) => Promise<void>,
): Promise<void> {
  if (target.name === `${process.platform}-${process.arch}`) return work({ packages: root });
  const packages = mkdtempSync(join(tmpdir(), "image-proxy-build-"));
  try {
    for (const file of ["package.json", "bun.lock"]) copyFileSync(join(root, file), join(packages, file));
    const install = ["install", "--frozen-lockfile", "--production", "--ignore-scripts", "--no-summary"];
    const platform = ["--os=linux", `--cpu=${target.cpu}`, "--libc=glibc"];
    const { success } = Bun.spawnSync([process.execPath, ...install, ...platform], {
      cwd: packages,
      stdio: ["ignore", "inherit", "inherit"],
    });
    if (!success) throw new Error(`Installing the packages for ${target.name} failed`);
    const executablePath = join(packages, "node_modules", target.bunPackage, "bin/bun");
    await work({ packages, runtime: { target: `bun-${target.name}`, executablePath } });
  } finally {
    rmSync(packages, { recursive: true, force: true });
  }
}

import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    setupFiles: ["test/support/setup.ts"],
    reporters: ["default", "./test/support/skip-reporter.ts"],
    // Generous, because speed is the benchmark's business: these only catch a hang.
    testTimeout: 60_000,
    hookTimeout: 60_000,
    expect: { poll: { timeout: 15_000, interval: 25 } },
    maxWorkers: 2,
    // Bun loads the source itself, as it does for users. That is quicker, and Vite knows none of its import attributes.
    server: { deps: { external: [new RegExp(`^${RegExp.escape(import.meta.dirname)}/src/`)] } },
  },
});

import { defineConfig } from "vitest/config";

export default defineConfig({
  // As Bun does for `with { type: "file" }`, so that code run inside a test finds the font.
  plugins: [
    {
      name: "fonts",
      enforce: "pre",
      load: (id) => (id.endsWith(".ttf") ? `export default ${JSON.stringify(id)}` : null),
    },
  ],
  test: {
    include: ["test/**/*.test.ts"],
    setupFiles: ["test/support/setup.ts"],
    reporters: ["default", "./test/support/skip-reporter.ts"],
    // Generous, because speed is the benchmark's business: these only catch a hang.
    testTimeout: 60_000,
    hookTimeout: 60_000,
    expect: { poll: { timeout: 15_000, interval: 25 } },
    maxWorkers: 2,
  },
});

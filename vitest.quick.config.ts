import { defineConfig } from "vitest/config";
import whole from "./vitest.config.ts";

/** The tests that need no service or child server. Here `startProxy` serves from the test's own process. */
export default defineConfig({
  ...whole,
  test: {
    ...whole.test,
    env: { TEST_QUICK: "1" },
    include: [
      "test/architecture.test.ts",
      "test/{dialects,image,released}/*.test.ts",
      "test/access/options.test.ts",
      "test/client/{client,round-trip,sign}.test.ts",
      "test/config/file.test.ts",
      "test/http/{negotiation,originals}.test.ts",
      "test/overlays/watermarks.test.ts",
      "test/sources/folder.test.ts",
    ],
    exclude: [
      // It measures a server's process.
      "test/image/limits.test.ts",
      // Long searches, and long lists of servers.
      "test/image/damage.test.ts",
      "test/dialects/{access,ipx,properties}.test.ts",
    ],
  },
});

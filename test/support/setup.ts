import fc from "fast-check";
import { afterAll } from "vitest";
import { cleanUp } from "./cleanup.ts";

fc.configureGlobal({ seed: 20261218 });
afterAll(cleanUp);

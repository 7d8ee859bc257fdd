/**
 * A program, since Bun reads extra certificate authorities and proxies only at start. It fetches each URL through a
 * guard for which every name is 127.0.0.1, and prints the bodies or error codes.
 */
import { AddressGuard } from "../../src/sources/address-guard.ts";
import { fetchFromOrigin } from "../../src/sources/origin.ts";

const guard = new AddressGuard(
  (address) => address === "127.0.0.1",
  async () => ["127.0.0.1"],
);
const results = [];
for (const url of process.argv.slice(2)) {
  const fetching = fetchFromOrigin(new URL(url), { signal: AbortSignal.timeout(30_000) }, { userAgent: "test", guard });
  results.push(
    await fetching.then(
      (response) => response.text(),
      (error) => error.code,
    ),
  );
}
console.log(JSON.stringify(results));

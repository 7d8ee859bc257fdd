import { systemCodeOf } from "../errors.ts";
import type { StorageFault } from "../telemetry/storage.ts";

/** A failure of a bucket or of Redis. Its message is for the log: it holds no secret, but is not for the public. */
export class StorageError extends Error {
  constructor(
    readonly fault: StorageFault,
    message: string,
    /** Set where the refusal is about this one object. To a reader that may be an answer, and no fault. */
    readonly absence?: "missing" | "denied",
  ) {
    super(message);
  }
}

export function faultOf(error: unknown): StorageFault {
  return error instanceof StorageError ? error.fault : "unavailable";
}

export function isMissing(error: unknown): boolean {
  return error instanceof StorageError && error.absence === "missing";
}

export function tooSlow(): StorageError {
  return new StorageError("unavailable", "no answer in time");
}

/** Names the code only, since the runtime's own message may quote a URL. */
export function connectionFailure(error: unknown): StorageError {
  const code = systemCodeOf(error) ?? "no code";
  return /CERT|UNABLE_TO_VERIFY/.test(code)
    ? new StorageError("configuration", `the server's certificate is not accepted (${code}); see NODE_EXTRA_CA_CERTS`)
    : new StorageError("unavailable", `the connection failed (${code})`);
}

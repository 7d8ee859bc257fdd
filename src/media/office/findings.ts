import { damagedFile, type ProxyError } from "../../errors.ts";
import type { Filter } from "./filters.ts";

/** What a look at a file, before LibreOffice is started, has found. */
export interface Findings {
  filter: Filter;
  /** It is encrypted, but perhaps with the password that Excel uses when none is asked for. */
  mayBeLocked?: boolean;
}

export function locked(): ProxyError {
  return damagedFile("it is protected by a password");
}

export function incomplete(): ProxyError {
  return damagedFile("it is damaged or cut short");
}

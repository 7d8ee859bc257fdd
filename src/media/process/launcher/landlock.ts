import { closeSync, fstatSync, openSync } from "node:fs";
import type { Confinement } from "./plan.ts";
import { type SystemCall, words } from "./system.ts";

// From linux/landlock.h.
const EXECUTE = 1 << 0;
const WRITE_FILE = 1 << 1;
const READ_FILE = 1 << 2;
const READ_DIR = 1 << 3;
const REMOVE_DIR = 1 << 4;
const REMOVE_FILE = 1 << 5;
const MAKE_DIR = 1 << 7;
const MAKE_REG = 1 << 8;
const MAKE_SOCK = 1 << 9;
const REFER = 1 << 13;
const TRUNCATE = 1 << 14;
const BIND_TCP = 1 << 0;
const CONNECT_TCP = 1 << 1;
const ABSTRACT_SOCKETS_AND_SIGNALS = 0b11;
const ASK_VERSION = 1;
const PATH_RULE = 1;
const PORT_RULE = 2;
const O_PATH = 0o10000000;

const READING = EXECUTE | READ_FILE | READ_DIR;
/** No links: the server reads what a program leaves, and would follow one. */
const WRITING =
  READ_FILE | READ_DIR | WRITE_FILE | TRUNCATE | REMOVE_DIR | REMOVE_FILE | MAKE_DIR | MAKE_REG | MAKE_SOCK | REFER;
const OF_A_FILE = EXECUTE | READ_FILE | WRITE_FILE | TRUNCATE;
/** How many rights over files each version knows, from version 1. */
const FILE_RIGHTS = [13, 14, 15, 15, 16];
const FIRST_WITH_PORTS = 4;
const FIRST_WITH_SCOPES = 6;

export function landlockVersion(call: SystemCall): number {
  return call("landlock_create_ruleset", 0, 0, ASK_VERSION);
}

/** Binds this thread, and whatever it becomes or starts. */
export function applyLandlock(call: SystemCall, { reads, writes, sockets, port, means }: Confinement): void {
  const version = means.landlock;
  const known = 2 ** (FILE_RIGHTS[Math.min(version, FILE_RIGHTS.length) - 1] as number) - 1;
  const hasPorts = version >= FIRST_WITH_PORTS;
  const scopes = version >= FIRST_WITH_SCOPES ? ABSTRACT_SOCKETS_AND_SIGNALS : 0;
  // An older kernel takes a longer structure if the rest of it is zero.
  const handled = words(known, hasPorts ? BIND_TCP | CONNECT_TCP : 0, scopes);
  const ruleset = call("landlock_create_ruleset", handled, handled.byteLength, 0);

  const allow = (path: string, rights: number): void => {
    const descriptor = openIfThere(path);
    if (descriptor === undefined) return;
    const fitting = fstatSync(descriptor).isDirectory() ? rights : rights & OF_A_FILE;
    call("landlock_add_rule", ruleset, PATH_RULE, words(fitting & known, descriptor), 0);
    closeSync(descriptor);
  };
  for (const path of reads) allow(path, READING);
  for (const path of writes) allow(path, WRITING);
  for (const path of sockets) allow(path, MAKE_SOCK);
  if (port !== undefined && hasPorts) call("landlock_add_rule", ruleset, PORT_RULE, words(CONNECT_TCP, port), 0);
  call("landlock_restrict_self", ruleset, 0);
}

function openIfThere(path: string): number | undefined {
  try {
    return openSync(path, O_PATH);
  } catch {
    return undefined;
  }
}

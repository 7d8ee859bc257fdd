import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { rmSync, statfsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { atEnd } from "./cleanup.ts";
import { tempFolder } from "./files.ts";

const MOUNT = 'mount -t tmpfs -o size=2m tmpfs "$0"';

/** Whether this machine lets a process mount a file system that only it sees. */
export function canMount() {
  return spawnSync("unshare", ["-rm", "sh", "-c", MOUNT, tempFolder()]).status === 0;
}

/** A real 2 MB file system in a mount namespace of its own. File modes would not do, as they do not stop root. */
export async function smallDisk() {
  const folder = tempFolder();
  const script = `${MOUNT} && echo && while read mode; do mount -o "remount,$mode" tmpfs "$0" && echo; done`;
  const holder = spawn("unshare", ["-rm", "sh", "-c", script, folder], { stdio: ["pipe", "pipe", "inherit"] });
  atEnd(() => holder.kill("SIGKILL"));
  await once(holder.stdout, "data");
  const path = `/proc/${holder.pid}/root${folder}`;
  const remount = (mode) => {
    holder.stdin.write(`${mode}\n`);
    return once(holder.stdout, "data");
  };
  const filler = join(path, "filler");
  const fill = () => {
    const { bavail, bsize } = statfsSync(path);
    writeFileSync(filler, Buffer.alloc(bavail * bsize, 1));
  };
  return {
    path,
    faults: {
      full: { begin: fill, end: () => rmSync(filler) },
      "read-only": { begin: () => remount("ro"), end: () => remount("rw") },
    },
  };
}

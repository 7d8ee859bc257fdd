import { lstat } from "node:fs/promises";
import { join } from "node:path";
import { remove } from "../folder.ts";
import type { Command, Turn } from "../process/workshop.ts";
import { APPLICATIONS, type Filter } from "./filters.ts";
import { writeProfile } from "./profile.ts";

export interface Conversion {
  /** In the turn's folder. */
  input: string;
  /** Left to choose, LibreOffice would take any file for HTML or text. */
  filter: Filter;
  mostPages: number;
}

/** On a profile that does not name its build it ends with 81. Its script then tries again, and trips on the old socket. */
const START_AGAIN = [81, 1];
const CANNOT_START = 77;
/** It listens for other instances in the first of these that can be written, whatever TMPDIR says. */
const SOCKET_FOLDERS = ["/tmp", "/var/tmp"];

/** Gives the path of the PDF, if LibreOffice could read the file. */
export async function convert(turn: Turn, { input, filter, mostPages }: Conversion): Promise<string | undefined> {
  const profileUrl = await writeProfile(turn.folder, turn.programs.soffice ?? "");
  // It would take a $ for the start of a variable.
  const profile = profileUrl.replaceAll("$", "\\$");
  const options = {
    PageRange: { type: "string", value: `1-${mostPages}` },
    // A form's fields are then drawn as the rest of the page is.
    ExportFormFields: { type: "boolean", value: "false" },
    ExportNotes: { type: "boolean", value: "false" },
    Quality: { type: "long", value: "90" },
    ExportBookmarks: { type: "boolean", value: "false" },
  };
  const command: Command = {
    program: "soffice",
    args: [
      `-env:UserInstallation=${profile}`,
      // As root it would try to write the extensions that all users share.
      `-env:UNO_SHARED_PACKAGES_CACHE=${profile}/shared`,
      "-env:OSL_SOCKET_PATH=.",
      "-env:DISABLE_EXTENSION_SYNCHRONIZATION=1",
      "-env:SecureUserConfig=false",
      "-env:CrashDumpEnable=false",
      ...["--headless", "--norestore", "--nolockcheck", `--infilter=${filter}`],
      ...["--convert-to", `pdf:${APPLICATIONS[filter]}_pdf_Export:${JSON.stringify(options)}`, input],
    ],
    sockets: SOCKET_FOLDERS,
    env: { LC_ALL: "C.UTF-8", SAL_USE_VCLPLUGIN: "svp" },
  };
  const run = (): Promise<number> =>
    turn
      .run(command)
      .then(({ status }) => status)
      .finally(() => removeSocket(profileUrl));
  const first = await run();
  const status = START_AGAIN.includes(first) ? await run() : first;
  if (status === CANNOT_START) throw new Error("LibreOffice cannot start; LOG_LEVEL=debug shows why");
  const pdf = join(turn.folder, input.replace(/\.\w+$/, ".pdf"));
  // It ends with 0 when it cannot read a file, too.
  const made = await lstat(pdf).catch(() => undefined);
  return status === 0 && made?.isFile() && made.size > 0 ? pdf : undefined;
}

/** It cannot do so itself, when it is confined or killed. */
async function removeSocket(profileUrl: string): Promise<void> {
  const hash = new Bun.CryptoHasher("md5").update(Buffer.from(profileUrl, "utf16le")).digest();
  const name = `SingleOfficeIPC_${[...hash].map((byte) => byte.toString(16)).join("")}`;
  // The second is for a user who is not in /etc/passwd, as in many containers.
  const names = [`OSL_PIPE_${process.getuid?.()}_${name}`, `OSL_PIPE_${name}`];
  await Promise.all(SOCKET_FOLDERS.flatMap((folder) => names.map((each) => remove(join(folder, each)))));
}

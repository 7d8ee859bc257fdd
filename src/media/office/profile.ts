import { readFile } from "node:fs/promises";
import { dirname, join } from "node:path";

type Values = Record<string, string | number | boolean>;

/** A version of LibreOffice passes over those that it does not know. */
const SETTINGS: Record<string, Values> = {
  "Office.Common/Security/Scripting": {
    DisableMacrosExecution: true,
    MacroSecurityLevel: 3,
    BlockUntrustedRefererLinks: true,
    DisableActiveContent: true,
    ExecutePlugins: false,
  },
  // Each has its own number for never.
  "Office.Calc/Content/Update": { Link: 1 },
  "Office.Writer/Content/Update": { Link: 2, Field: false, Chart: false },
  "Office.Calc/Filter/Import/VBA": { Load: false, Executable: false },
  "Office.Writer/Filter/Import/VBA": { Load: false, Executable: false },
  "Office.Impress/Filter/Import/VBA": { Load: false },
  "Office.Java/VirtualMachine": { Enable: false },
  "Office.Common/Misc": { UseLocking: false, FirstRun: false },
  // These spare it a copy of its sample files, and a test of its graphics.
  "Setup/Office": { ooSetupInstCompleted: true },
  "Setup/Product": { ooSetupLastVersion: "999.0" },
};

/** A profile in which a document runs nothing and fetches nothing. */
export async function writeProfile(folder: string, soffice: string): Promise<void> {
  // LibreOffice starts twice on a profile that does not name its build.
  const version = await readFile(join(dirname(soffice), "versionrc"), "utf8").catch(() => "");
  await Bun.write(join(folder, "user/extensions/buildid"), /^buildid=(.*)/m.exec(version)?.[1] ?? "");

  const items = Object.entries(SETTINGS).flatMap(([path, values]) =>
    Object.entries(values).map(
      ([name, value]) =>
        `<item oor:path="/org.openoffice.${path}"><prop oor:name="${name}" oor:op="fuse"><value>${value}</value></prop></item>`,
    ),
  );
  await Bun.write(
    join(folder, "user/registrymodifications.xcu"),
    `<?xml version="1.0" encoding="UTF-8"?><oor:items xmlns:oor="http://openoffice.org/2001/registry">${items.join("")}</oor:items>`,
  );
}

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

const PROVIDERS_AT = "ucb.Configuration/ContentProviders/Local/SecondaryKeys";
/** The URLs by which it reaches the parts of an open document. */
const INNER_PROVIDERS = Object.entries({
  "vnd.sun.star.pkg": "PackageContentProvider",
  "vnd.sun.star.zip": "PackageContentProvider",
  "vnd.sun.star.tdoc": "TransientDocumentsContentProvider",
  "vnd.sun.star.expand": "ExpandContentProvider",
});

/** Writes a profile in which a document runs nothing, and loads nothing from outside `folder`. Gives its URL. */
export async function writeProfile(folder: string, soffice: string): Promise<string> {
  const profile = join(folder, "profile");
  // LibreOffice starts twice on a profile that does not name its build.
  const version = await readFile(join(dirname(soffice), "versionrc"), "utf8").catch(() => "");
  await Bun.write(join(profile, "user/extensions/buildid"), /^buildid=(.*)/m.exec(version)?.[1] ?? "");

  const items = [
    ...Object.entries(SETTINGS).map(([path, values]) => item(path, properties(values))),
    item(PROVIDERS_AT, providers(folder)),
  ];
  await Bun.write(
    join(profile, "user/registrymodifications.xcu"),
    `<?xml version="1.0" encoding="UTF-8"?><oor:items xmlns:oor="http://openoffice.org/2001/registry">${items.join("")}</oor:items>`,
  );
  return urlOf(profile);
}

/** Spelled as LibreOffice spells it, since URLs are compared as text. */
function urlOf(path: string): string {
  return `file://${encodeURI(path).replace(/[#?]/g, encodeURIComponent)}`;
}

/**
 * The settings miss many kinds of link, such as a background picture or an RTF field. But every URL is opened by a
 * provider from this list, so it is replaced by one that has no network and one folder. LibreOffice's own
 * folders are left out too, as `..` would lead from them to any file.
 */
function providers(folder: string): string {
  const files = [`"${urlOf(folder)}/".*`, "FileContentProvider"];
  const nodes = [files, ...INNER_PROVIDERS].map(([pattern = "", service], index) => {
    const values = { ServiceName: `com.sun.star.ucb.${service}`, URLTemplate: pattern, Arguments: "" };
    return `<node oor:name="Provider${index}" oor:op="replace">${properties(values)}</node>`;
  });
  return `<node oor:name="Office" oor:op="replace"><node oor:name="ProviderData">${nodes.join("")}</node></node>`;
}

function item(path: string, contents: string): string {
  return `<item oor:path="/org.openoffice.${path}">${contents}</item>`;
}

function properties(values: Values): string {
  return Object.entries(values)
    .map(([name, value]) => `<prop oor:name="${name}" oor:op="fuse"><value>${Bun.escapeHTML(value)}</value></prop>`)
    .join("");
}

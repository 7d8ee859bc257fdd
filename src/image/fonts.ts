import { existsSync } from "node:fs";
import regular from "@expo-google-fonts/inter/400Regular/Inter_400Regular.ttf" with { type: "file" };
import bold from "@expo-google-fonts/inter/700Bold/Inter_700Bold.ttf" with { type: "file" };
import { nativePath, offerNativeVariable } from "../embedded.ts";
import { sharp } from "./vips.ts";

export const FONT_FAMILY = "Inter";

// With no file to read, fontconfig complains on stderr. It takes a folder that has no .conf files for an empty
// configuration, and this one exists wherever we run. It is set on import, since setenv is unsafe beside renders.
if (process.platform === "linux" && !existsSync("/etc/fonts/fonts.conf")) {
  offerNativeVariable("FONTCONFIG_FILE", "/proc/self/fd");
}

// Fontconfig's list belongs to the process, so this does too.
let loaded: Promise<void> | undefined;

/** Adds the bundled font, so that text is drawn on a machine that has none. */
export function loadFonts(): Promise<void> {
  loaded ??= (async (): Promise<void> => {
    for (const font of [regular, bold]) {
      await sharp({ text: { text: "a", font: FONT_FAMILY, fontfile: nativePath(font) } })
        .raw()
        .toBuffer();
    }
  })();
  return loaded;
}

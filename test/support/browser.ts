import { chromium } from "playwright-core";
import { atEnd } from "./cleanup.ts";
import { programPath } from "./needs.ts";

export async function startBrowser() {
  const browser = await chromium.launch({
    executablePath: programPath("chromium"),
    args: ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--force-color-profile=srgb"],
  });
  atEnd(() => browser.close());
  return browser;
}

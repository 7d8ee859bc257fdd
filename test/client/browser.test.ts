import { readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { startBrowser } from "../support/browser.ts";
import { tempFolder } from "../support/files.ts";
import { describeWith, PROJECT } from "../support/needs.ts";
import { startOrigin } from "../support/origin.ts";
import { decode, expectQuadrants, quadrants } from "../support/pictures.ts";
import { startProxy } from "../support/proxy.ts";

describeWith(["chromium"], "a page on another origin, at a device scale of 2", () => {
  let browser;
  let proxy;

  beforeAll(async () => {
    browser = await startBrowser();
    proxy = await startProxy({ ROOT_PATH: tempFolder({ "a cat.jpg": await quadrants(1200, 800).jpeg().toBuffer() }) });
  });

  /** The one image that a page with this body is sent. */
  async function imageFor(body, { hints }) {
    const headers = { "Content-Type": "text/html" };
    if (hints) {
      headers["Accept-CH"] = "Sec-CH-DPR, Sec-CH-Width";
      headers["Permissions-Policy"] = `ch-dpr=("${proxy.url}"), ch-width=("${proxy.url}")`;
    }
    const client = readFileSync(join(PROJECT, "lib/client.js"));
    const site = startOrigin({
      "": () => new Response(`<!doctype html><body>${body}`, { headers }),
      "client.js": () => new Response(client, { headers: { "Content-Type": "text/javascript" } }),
    });
    const page = await browser.newPage({ deviceScaleFactor: 2 });
    const [response] = await Promise.all([
      page.waitForResponse((each) => each.url().startsWith(proxy.url)),
      page.goto(site.url),
    ]);
    const image = await decode(await response.body());
    await page.locator("img").evaluate((img) => img.decode());
    await page.close();
    expectQuadrants(image);
    return { size: image.size, format: image.format, vary: response.headers().vary };
  }

  test("gets the doubled image in a negotiated format when it sends Accept-CH", async () => {
    const markup = `<img src="${proxy.url}/a%20cat.jpg?w=150&format=auto">`;
    const vary = "Accept, Sec-CH-DPR";
    expect(await imageFor(markup, { hints: true })).toEqual({ size: [300, 200], format: "avif", vary });
    expect(await imageFor(markup, { hints: false })).toEqual({ size: [150, 100], format: "avif", vary });
  });

  test("gets the width of its layout from w=auto", async () => {
    const markup = `<img sizes="120px" src="${proxy.url}/a%20cat.jpg?w=auto">`;
    expect((await imageFor(markup, { hints: true })).size).toEqual([240, 160]);
  });

  test.each([
    [{ width: 150 }, [300, 200]],
    [{ widths: [150, 300, 600], sizes: "150px" }, [300, 200]],
    [{ width: 100, height: 100, fit: "cover" }, [200, 200]],
  ])("runs the shipped client, and its picture for %j is not doubled twice", async (options, size) => {
    const script = `<script type="module">
      import { createClient, toHtml } from "/client.js";
      const images = createClient({ baseUrl: "${proxy.url}" });
      document.body.innerHTML = toHtml(images.picture("a cat.jpg", ${JSON.stringify(options)}));
    </script>`;
    expect(await imageFor(script, { hints: true })).toMatchObject({ size, format: "avif" });
  });
});

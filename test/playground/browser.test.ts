import { afterEach, beforeAll, expect, test } from "vitest";
import { signUrl } from "../../src/client/sign.ts";
import { OPTION_ROWS } from "../../src/spec/options/table.ts";
import { startBrowser } from "../support/browser.ts";
import { configFile, tempFolder } from "../support/files.ts";
import { describeWith } from "../support/needs.ts";
import { startOrigin } from "../support/origin.ts";
import { expectColour, GREEN, photoLike, picture, quadrants, YELLOW } from "../support/pictures.ts";
import { request, startProxy } from "../support/proxy.ts";

const MARKUP_NAME = "d <img src=x> 50%?.png";

describeWith(["chromium"], "the playground in Chromium", () => {
  let browser;
  let settings;
  let proxy;
  let page;
  let faults;

  beforeAll(async () => {
    browser = await startBrowser();
    const ROOT_PATH = tempFolder({
      "a.jpg": await photoLike().jpeg({ quality: 95 }).toBuffer(),
      "b.png": await quadrants().png().toBuffer(),
      "c.tiff": await quadrants().tiff().toBuffer(),
      [MARKUP_NAME]: await quadrants(60, 40).png().toBuffer(),
    });
    const CONFIG = configFile('[presets]\navatar = "w=96&h=96&fit=cover&format=webp"\n[og]');
    settings = { PLAYGROUND: true, ENABLE_CACHE: true, STRIP_PATH: "img", ROOT_PATH, CONFIG };
    proxy = await startProxy(settings);
  });

  async function visit({ server = proxy, hash = "", ...options } = {}) {
    page = await browser.newPage({ permissions: ["clipboard-read", "clipboard-write"], ...options });
    faults = [];
    page.on("pageerror", (error) => faults.push(error.message));
    page.on("console", (message) => /Content.Security.Policy/i.test(message.text()) && faults.push(message.text()));
    page.on("request", (each) => new URL(each.url()).origin === server.url || faults.push(each.url()));
    await page.goto(`${server.url}/_playground${hash}`);
  }

  afterEach(async () => {
    await page.close();
    expect(faults).toEqual([]);
  });

  const text = (selector) => expect.poll(() => page.textContent(selector));
  const field = (name) => page.locator(`[name=${name}]`);
  const result = () => text("#result .facts");
  const shownPicture = async () => picture(request(await page.textContent("#url")));

  test("shows the first sample beside its result, with bytes saved, time and cache status", async () => {
    await visit();
    await text("#original .facts").toMatch(/^900×600 · JPEG · [\d.]+ kB$/);
    await result().toMatch(/^800×533 · AVIF/);
    await text("#cache").toBe("MISS");
    await text("#time").toMatch(/^\d+ ms$/);
    const original = await proxy.get("/a.jpg");
    const { body } = await request(await page.textContent("#url"), { headers: { Accept: "image/avif,image/webp" } });
    await text("#saved").toBe(`${Math.trunc(100 - (100 * body.length) / original.body.length)}%`);
    await page.click("#again");
    await text("#cache").toBe("HIT");
  });

  test("the controls change the result, survive a reload, and reset", async () => {
    await visit();
    await page.getByRole("button", { name: "b.png" }).click();
    await field("width").fill("200");
    await field("height").fill("100");
    await field("fit").selectOption("fill");
    await field("format").selectOption("webp");
    await field("quality").fill("40");
    await field("blur").fill("1.5");
    await page.getByLabel("Greyscale").check();
    const url = `${proxy.url}/img/b.png?blur=1.5&fit=fill&format=webp&grayscale=true&height=100&quality=40&width=200`;
    await text("#url").toBe(url);
    await result().toMatch(/^200×100 · WEBP/);
    await page.reload();
    await text("#url").toBe(url);
    await page.click("#restart");
    await text("#url").toBe(`${proxy.url}/img/b.png?format=auto&width=800`);
    await field("preset").selectOption("avatar");
    await result().toMatch(/^96×96 · WEBP/);
    await field("preset").selectOption("");
    await field("title").fill("Hello");
    await result().toMatch(/^1200×630/);
  });

  test("every control of the option table is on the page, and a toggle reaches the picture", async () => {
    await visit({ hash: "#path=b.png&width=60" });
    for (const [name, { control }] of OPTION_ROWS) if (control) expect(await field(name).count(), name).toBe(1);
    await page.getByLabel("Negate").check();
    await text("#url").toBe(`${proxy.url}/img/b.png?negate=true&width=60`);
    expectColour(
      (await shownPicture()).at(0.75, 0.25),
      GREEN.map((level) => 255 - level),
    );
  });

  test("copies the URL, and markup that works", async () => {
    await visit({ hash: "#path=b.png&width=120&format=auto" });
    await result().toMatch(/^120×80/);
    const copied = async (name) => {
      await page.click(`[data-copies=${name}]`);
      await text(`[data-copies=${name}]`).toBe("Copied");
      return page.evaluate(() => navigator.clipboard.readText());
    };
    expect(await copied("url")).toBe(`${proxy.url}/img/b.png?format=auto&width=120`);
    const markup = await copied("markup");
    const chosen = await page.evaluate(async (html) => {
      document.body.innerHTML = html;
      const image = document.querySelector("picture > img");
      await new Promise((loaded) => image.addEventListener("load", loaded));
      return image.currentSrc;
    }, markup);
    expect(chosen).toBe(`${proxy.url}/img/b.png?dpr=1&format=avif&width=120`);
  });

  test.each(["", "&rotate=90", "&rotate=270&flip=on", "&flop=on"])(
    "a click on the original keeps that spot in the crop, with %j",
    async (turn) => {
      await visit({ hash: `#path=b.png&width=20&height=300${turn}` });
      await result().toContain("PNG");
      const { width, height } = await page.locator("#focus").boundingBox();
      await page.click("#focus", { position: { x: 0.8 * width, y: 0.2 * height } });
      await text("#url").toContain("fit=cover");
      await text("#focus-hint").toBe("Focal point 0.8, 0.2");
      // The strip crosses the green quadrant and one neighbour, and green is at one of its ends.
      const strip = await shownPicture();
      expectColour(strip.at(0.5, turn.includes("rotate") ? 0.9 : 0.1), GREEN);
    },
  );

  test("works by keyboard alone", async () => {
    await visit();
    await result().toContain("AVIF");
    const tabTo = async (selector) => {
      for (let presses = 0; !(await page.locator(`${selector}:focus`).count()); presses++) {
        expect(presses, `${selector} should be reached`).toBeLessThan(40);
        await page.keyboard.press("Tab");
      }
    };
    await tabTo('[title="b.png"]');
    await page.keyboard.press("Enter");
    await text("#original .facts").toContain("PNG");
    await tabTo("#focus");
    for (const key of ["ArrowRight", "ArrowRight", "ArrowDown"]) await page.keyboard.press(key);
    await tabTo("[name=width]");
    await page.keyboard.type("20");
    await tabTo("[name=flip]");
    await page.keyboard.press("Space");
    await text("#url").toContain("b.png?fit=cover&flip=true&format=auto&fp=0.6,0.45&height=800&width=20");
    expectColour((await shownPicture()).at(0.5, 0.1), YELLOW);
    await tabTo("[data-copies=url]");
    await page.keyboard.press("Enter");
    await text("[data-copies=url]").toBe("Copied");
  });

  test.each([320, 390])(
    "fits a phone %d pixels wide, with the result in view beside the last control",
    async (width) => {
      await visit({ viewport: { width, height: 740 }, isMobile: true, hasTouch: true });
      await text("#saved").toMatch(/%/);
      expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(width);
      await page.getByLabel("Enlarge").tap();
      const [original, changed] = await Promise.all(
        ["#original", "#result"].map((id) => page.locator(id).boundingBox()),
      );
      expect(original.x + original.width).toBeLessThan(changed.x);
      expect(changed.y).toBeGreaterThanOrEqual(0);
    },
  );

  test("errors show in place, as text, and clear again", async () => {
    await visit({ hash: "#path=b.png&width=999999" });
    await text("#result .message").toMatch(/^400: Bad value "999999" for width/);
    await field("width").fill("30");
    await field("path").fill("missing.png");
    await text("#result .message").toBe("404: No such image");
    await text("#saved").toBe("");
    await field("path").fill("../<b>.png");
    await text("#result .message").toBe('An image path cannot hold "..": ../<b>.png');
    await page.getByRole("button", { name: MARKUP_NAME }).click();
    await result().toMatch(/^30×20/);
    await text("#result .message").toBe("");
  });

  test("a format that the browser cannot show is previewed or named", async () => {
    await visit({ hash: "#path=c.tiff&width=100&format=tiff" });
    await text("#result .message").toBe("This browser cannot show TIFF.");
    await text("#original .facts").toMatch(/^TIFF/);
    expect(await page.isVisible("#original img")).toBe(true);
  });

  test("a slow answer does not replace a later one", async () => {
    const gate = Promise.withResolvers();
    const origin = startOrigin({ "slow.png": () => gate.promise });
    const server = await startProxy({ ...settings, FALLBACK_IMAGE_URL: `${origin.url}/` });
    await visit({ server, hash: "#path=slow.png&width=30" });
    await expect.poll(() => origin.requests.length).toBeGreaterThan(0);
    const dropped = page.waitForEvent("requestfailed", (each) => each.url().includes("slow.png?"));
    await field("path").fill("b.png");
    await dropped;
    gate.resolve(new Response("gone", { status: 410 }));
    await result().toMatch(/^30×20/);
    await text("#result .message").toBe("");
  });

  test("where URLs must be signed, only a signed one is shown", async () => {
    const server = await startProxy({ ...settings, SIGNING_KEYS: "key", REQUIRE_SIGNATURE: true });
    await visit({ server });
    await text("#notice").toContain("signed URLs only");
    await field("path").fill("b.png");
    await text("#result .message").toMatch(/^403/);
    await field("path").fill(signUrl("/b.png?w=60", { key: "key" }));
    await result().toMatch(/^60×40/);
    expect(await field("width").isDisabled()).toBe(true);
  });

  test("with PRESETS_ONLY it starts on a preset, and offers nothing else", async () => {
    await visit({ server: await startProxy({ ...settings, PRESETS_ONLY: true }) });
    await result().toMatch(/^96×96/);
    await text("#markup").toMatch(/^<img src="[^"]+\/img\/a\.jpg\?preset=avatar" alt="">$/);
    expect(await field("width").isDisabled()).toBe(true);
  });
});

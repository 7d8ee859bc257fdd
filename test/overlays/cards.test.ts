import { beforeAll, describe, expect, test } from "vitest";
import { configFile, tempFolder } from "../support/files.ts";
import { BLUE, expectColour, GREEN, picture, RED, solid, YELLOW } from "../support/pictures.ts";
import { startProxy } from "../support/proxy.ts";
import { inkOf, near } from "./ink.ts";

const TITLE = [255, 255, 255];
const DESCRIPTION = [0, 255, 255];
const STYLE = `[og]
background = "#400080"
tint = "#00000080"
logo = "logo.png"
description_color = "cyan"
border_color = "#f0dc28"
border_width = 12`;
let proxy;

const card = (options, path = "/og", server = proxy) => picture(server.get(`${path}?${new URLSearchParams(options)}`));
const titleInk = async (title) => inkOf(await card({ title }), near(TITLE));

beforeAll(async () => {
  proxy = await startProxy({
    CONFIG: configFile(STYLE, { "logo.png": await solid(RED, 200, 100).png().toBuffer() }),
    ROOT_PATH: tempFolder({
      "blue.png": await solid(BLUE, 60, 90).png().toBuffer(),
      "clear.png": await solid([0, 0, 0, 0]).png().toBuffer(),
    }),
  });
});

describe("the style", () => {
  test("gives a card its background, tint, logo and border", async () => {
    const image = await card({});
    expect([image.format, ...image.size]).toEqual(["png", 1200, 630]);
    expectColour(image.at(0.5, 0.5), [32, 0, 64, 255], 2);
    expect(inkOf(image, near(RED, 4)).box).toEqual({ left: 72, top: 72, right: 216, bottom: 144 });
    const inside = inkOf(image, (pixel) => !near(YELLOW, 0)(pixel));
    expect(inside.box).toEqual({ left: 12, top: 12, right: 1188, bottom: 618 });
  });

  test("a source of any size fills the card, under the tint", async () => {
    const image = await card({ type: "og", w: 50, dpr: 2, format: "jpeg" }, "/blue.png");
    expect([image.format, ...image.size]).toEqual(["jpeg", 1200, 630]);
    for (const x of [0.03, 0.5, 0.97]) expectColour(image.at(x, 0.5), [15, 30, 110], 4);
  });

  test("the background shows through a transparent source", async () => {
    expectColour((await card({ type: "og" }, "/clear.png")).at(0.5, 0.5), [32, 0, 64, 255], 2);
  });

  test("og.image stands behind /og, and the largest text stays on the card", async () => {
    const toml = '[og]\nimage = "green.png"\ntint = "transparent"\ntitle_size = 160\ndescription_size = 80';
    const other = await startProxy({ CONFIG: configFile(toml, { "green.png": await solid(GREEN).png().toBuffer() }) });
    const image = await card({ title: "W".repeat(3000), description: "W".repeat(3000) }, "/og", other);
    expectColour(image.at(0.01, 0.01), GREEN, 1);
    const { box, lines } = inkOf(image, near(TITLE));
    expect(lines).toHaveLength(3);
    expect(Math.min(box.left, box.top, 1200 - box.right, 630 - box.bottom)).toBeGreaterThanOrEqual(72);
  });

  test("without [og] there are no cards", async () => {
    const other = await startProxy();
    expect((await other.get("/og?title=a")).status).toBe(404);
    expect((await other.get("/a.png?type=og")).text).toContain("not configured");
  });
});

describe("the text", () => {
  test("the title stands above the description, each in its size and colour", async () => {
    const image = await card({ title: "HELLO", description: "HELLO" });
    const [title, description] = [TITLE, DESCRIPTION].map((colour) => inkOf(image, near(colour)).box);
    expect(title.bottom).toBeLessThan(description.top);
    // Inter's capitals are 0.727 of its size.
    expect(Math.abs(title.bottom - title.top - 64 * 0.727)).toBeLessThan(3);
    expect(Math.abs(description.bottom - description.top - 32 * 0.727)).toBeLessThan(3);
  });

  test.each([
    ["words", "HELLO ".repeat(7), 2],
    ["one long word", "H".repeat(30), 2],
    ["line breaks, which count as spaces", "A\r\n\nB\tC\0D", 1],
    ["text after a long gap", `${" ".repeat(2000)}HELLO`, 1],
  ])("text stays inside the margins: %s", async (_name, title, count) => {
    const { box, lines } = await titleInk(title);
    expect(lines).toHaveLength(count);
    expect(box.right).toBeLessThanOrEqual(1128);
  });

  test.each(["HH ".repeat(40), "H".repeat(5000)])("a long title %# is cut with an ellipsis", async (title) => {
    const image = await card({ title });
    const { lines } = inkOf(image, near(TITLE));
    expect(lines).toHaveLength(3);
    // Only dots on the baseline can end a line of capital Hs so low.
    const { top, bottom, right } = lines[2];
    const end = { width: 40, height: bottom - top, pixel: (x, y) => image.pixel(right - 40 + x, top + y) };
    expect(inkOf(end, near(TITLE)).box.top).toBeGreaterThan(0.6 * end.height);
  });

  test.each([
    ['<span foreground="red">H</span>', 900],
    ["<b>H", 150],
    ["&amp;", 190],
    ["&#72;", 170],
  ])("the markup %s is drawn as the text it is", async (title, leastWidth) => {
    const { box } = await titleInk(title);
    expect(box.right - box.left).toBeGreaterThan(leastWidth);
  });

  test.each(["", " ", "\u200b", "\u200d\ufe0f", "\uffff"])("the blank title %j draws nothing", async (title) => {
    expect((await titleInk(title)).lines).toEqual([]);
  });

  test.each(["\u2800", "日本語 😀", "مرحبا بالعالم", "\u202eHELLO", "\u0301", "😀".repeat(400), "it's"])(
    "unusual text %# still gives a card",
    async (title) => {
      expect((await card({ title, description: title })).size).toEqual([1200, 630]);
    },
  );

  test("a tower of accents is cut down, and its letter is kept", async () => {
    const { box } = await titleInk(`H${"\u0301".repeat(1000)}`);
    expect(box.bottom).toBeGreaterThan(550);
    expect(box.top).toBeGreaterThan(400);
  });
});

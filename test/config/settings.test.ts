import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { loadConfig, loadSettings } from "../../src/config/config.ts";
import { tempFolder } from "../support/files.ts";
import { photoLike } from "../support/pictures.ts";
import { runCommand, startProxy } from "../support/proxy.ts";
import { SAVED_FORMS } from "../support/saved-forms.ts";

const read = (name, text) => loadSettings({ [`IMAGE_PROXY_${name}`]: text })[name];

describe("a value", () => {
  test.each([
    ["ENABLE_CACHE", ["true", "True", "1", "yes", "ON", '"true"', " true \r", "'True'\r"], true],
    ["ENABLE_CACHE", ["false", "FALSE", "0", "off", "", '""', "\r"], false],
    ["CACHE_DISK_SIZE", ["1572864", "1_572_864", "1.5MB", "1.5 MiB", "1536k", "1536Ki"], 1_572_864],
    ["SOURCE_TTL", ["90", "90s", "1.5m", "90000ms"], 90_000],
    ["MAX_OUTPUT_PIXELS", ["1500000", "1.5M", "1.5 MP"], 1_500_000],
    ["STRIP_PATH", ["a/b", "/a/b/", '"/a//b"'], "a/b"],
    ["BIND_ADDRESS", ["80", ":80", "0.0.0.0:80"], { hostname: "0.0.0.0", port: 80 }],
    ["BIND_ADDRESS", ["[::1]:80"], { hostname: "::1", port: 80 }],
    ["BLOCKED_USER_AGENTS", ["a,b", " a , b, ", '"a,b"', '"a", "b"', "['a','b']"], ["a", "b"]],
    ["ALLOWED_OUTPUT_FORMATS", ["JPG, WebP"], ["jpeg", "webp"]],
    ["CACHE_CONTROL_HEADER", ["", '""'], ""],
    ["CACHE_CONTROL_HEADER", ["public,\u00a0max-age=60"], "public, max-age=60"],
    ["PASSTHROUGH_TYPES", ["tiff,jxl", "TIF, JPEG-XL", ".tif,.JXL", "image/tiff,image/jxl"], ["tiff", "jxl"]],
    ["PASSTHROUGH_TYPES", [""], undefined],
    ["LOG_LEVEL", ["WARN", "warning"], "warn"],
  ])("of %s may be written %j", (name, texts, value) => {
    for (const text of texts) expect(read(name, text), text).toEqual(value);
  });

  test.each([
    ["REQUIRE_SIGNATURE", ["ture", "2", "true # on"]],
    ["JPEG_QUALITY", ["-1", "101", "75%", "7.5"]],
    ["PASSTHROUGH_TYPES", ["json", "gif;svg", "pdf"]],
    ["CACHE_DISK_SIZE", ["-1", "1,5GB", "1.024", "5 parsecs", "5constructor"]],
    ["FETCH_TIMEOUT", ["0", "30d", "1h30m"]],
    ["BIND_ADDRESS", ["localhost", "0.0.0.0:70000", "http://0.0.0.0:80"]],
    ["ALLOWED_SIZES", ["100;200", "100,,200", "0"]],
    ["ALLOWED_ORIGINS", ["example.com", "*"]],
    ["TRUSTED_PROXIES", ["traefik", "10", "10.0.0.0/33", "10.0/8"]],
    ["CORS_ORIGINS", ["example.com", "https://*.example.com", "https://example.com/page"]],
    ["CACHE_STATUS_HEADER", ["X Cache"]],
  ])("of %s is refused by name: %j", (name, texts) => {
    for (const text of texts)
      expect(() => read(name, text)).toThrow(`IMAGE_PROXY_${name}: bad value "${text}"; expected`);
  });

  test("of 0 for a quality is the lowest that each encoder has", async () => {
    const formats = ["jpeg", "webp", "avif", "jxl"];
    const zeros = Object.fromEntries(formats.map((format) => [`${format.toUpperCase()}_QUALITY`, 0]));
    const root = tempFolder({ "a.png": await photoLike(64, 64).png().toBuffer() });
    const proxy = await startProxy({ ROOT_PATH: root, ...zeros });
    for (const format of formats) {
      const { body } = await proxy.get(`/a.png?f=${format}&q=1`);
      expect(await proxy.get(`/a.png?f=${format}`)).toMatchObject({ status: 200, body });
    }
  });

  test("that is bad stops the start; all are named at once, and no secret is shown", async () => {
    const { status, stdout, stderr } = await runCommand([], {
      JPEG_QUALITY: "high",
      FALLBACK_IMAGE_URL: "user:SECRET@example.com",
      SHARED_CACHE_URL: "memcached://:SECRET@localhost",
      SIGNING_KEYS: "SECRET,,SECRET",
      ADMIN_TOKEN: "SECRET SECRET",
    });
    expect([status, stdout]).toEqual([1, ""]);
    expect(stderr.match(/^image-proxy: IMAGE_PROXY_\w+: bad value.*; expected .*$/gm)).toHaveLength(5);
    expect(stderr).not.toMatch(/\bSECRET/);
  });

  test.each([
    ["REQUIRE_SIGNATURE", "needs IMAGE_PROXY_SIGNING_KEYS"],
    ["PRESETS_ONLY", "needs [presets]"],
  ])("of %s that could never be met stops the start", (name, cause) => {
    expect(() => loadConfig({ [`IMAGE_PROXY_${name}`]: "true" })).toThrow(cause);
  });
});

describe("an unknown name", () => {
  test("is warned of with the nearest known one, and the server starts", async () => {
    const proxy = await startProxy({ REQUIRE_SIGNATURES: "true", JPG_QUALITY: "80" });
    const warnings = proxy.log().filter(({ level }) => level === "warn");
    expect(warnings.map(({ message }) => message.match(/(?<=IMAGE_PROXY_)\w+/g)).sort()).toEqual([
      ["JPG_QUALITY", "JPEG_QUALITY"],
      ["REQUIRE_SIGNATURES", "REQUIRE_SIGNATURE"],
    ]);
  });

  test("is not one that Kubernetes set for a Service", () => {
    const links = { KUBERNETES_SERVICE_HOST: "x", IMAGE_PROXY_SERVICE_HOST: "x", IMAGE_PROXY_PORT_80_TCP_ADDR: "x" };
    expect(loadConfig({ ...links, IMAGE_PROXY_ROOT_PATH: tempFolder() }).warnings).toEqual([]);
  });
});

describe("a .env file", () => {
  const SAMPLE = `IMAGE_PROXY_ENABLE_CACHE=True
# A comment
IMAGE_PROXY_STRIP_PATH="/фото/"
IMAGE_PROXY_JPEG_QUALITY = 80
IMAGE_PROXY_CACHE_CONTROL_HEADER=public, max-age=60
`;
  const EXPECTED = {
    ENABLE_CACHE: true,
    STRIP_PATH: "фото",
    JPEG_QUALITY: 80,
    CACHE_CONTROL_HEADER: "public, max-age=60",
  };
  const withFile = (contents, args = ["config"], settings = {}) =>
    runCommand([...args, "--env-file", join(tempFolder({ ".env": contents }), ".env")], settings);

  test.each(SAVED_FORMS)("saved as %s is read alike", async (_form, save) => {
    const lines = (await withFile(save(SAMPLE))).stdout.split("\n");
    for (const [name, value] of Object.entries(EXPECTED)) expect(lines).toContain(`IMAGE_PROXY_${name}=${value}`);
  });

  test("is read alike when a container tool passes its BOM, CRs, quotes and spaces on", () => {
    const lines = `\ufeff${SAMPLE}`.replaceAll("\n", "\r\n").split("\n");
    const passed = lines.filter((line) => line.includes("=")).map((line) => /^(.*?)=(.*)$/s.exec(line).slice(1));
    expect(loadSettings(Object.fromEntries(passed))).toMatchObject(EXPECTED);
  });

  test("yields to the environment", async () => {
    expect((await withFile(SAMPLE, ["config"], { JPEG_QUALITY: 60 })).stdout).toContain(
      "IMAGE_PROXY_JPEG_QUALITY=60\n",
    );
  });

  test("with a line that is no assignment is refused", async () => {
    const { status, stderr } = await withFile(`${SAMPLE}IMAGE_PROXY_REQUIRE_SIGNATURE: true\n`);
    expect([status, stderr]).toEqual([1, expect.stringContaining(".env: line 6 is not of the form NAME=value")]);
  });

  test("keeps a # inside a key, as Compose does", async () => {
    const sign = ["sign", "/a.jpg"];
    const fromFile = await withFile("IMAGE_PROXY_SIGNING_KEYS=a#long-key # a comment\n", sign);
    expect(fromFile).toEqual(await runCommand(sign, { SIGNING_KEYS: "a#long-key" }));
  });
});

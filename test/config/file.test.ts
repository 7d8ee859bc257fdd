import { dirname, join } from "node:path";
import { describe, expect, test } from "vitest";
import { readConfigFile } from "../../src/config/file.ts";
import { ConfigError } from "../../src/errors.ts";
import { configFile, tempFolder } from "../support/files.ts";
import { RED, solid } from "../support/pictures.ts";
import { runCommand } from "../support/proxy.ts";
import { SAVED_FORMS } from "../support/saved-forms.ts";

const logo = await solid(RED).png().toBuffer();
const BESIDE = { "logo.png": logo, "фото/.keep": "", "notes.txt": "text" };
const VARIABLES = { TOKEN: "SECRET$&", OPACITY: "0.5" };

const SAMPLE = `version = "1"

[[sources]]
prefix = "média"
url = ["фото", "https://example.com/img/"]
allow = "**/*.jpg"
headers = { Authorization = "Bearer \${TOKEN}" }
ttl = "5m"
max_size = 1_000_000

[presets]
avatar = "?w=96&fit=cover"

[watermarks.logo]
image = "logo.png"
opacity = "\${OPACITY}"
`;

test.each([["plain UTF-8", (text) => text], ...SAVED_FORMS])("a file saved as %s is read alike", (_form, save) => {
  const path = configFile(save(SAMPLE), BESIDE);
  const { sources, presets, watermarks } = readConfigFile(path, VARIABLES);
  expect(sources).toEqual([
    {
      prefix: "média",
      places: [{ folder: join(dirname(path), "фото") }, { baseUrl: "https://example.com/img/" }],
      allow: ["**/*.jpg"],
      headers: { Authorization: "Bearer SECRET$&" },
      ttl: 300_000,
      max_size: 1_000_000,
    },
  ]);
  expect(presets.get("avatar")).toEqual({ width: 96, fit: "cover" });
  expect(watermarks.get("logo")).toMatchObject({ image: logo, opacity: 0.5 });
});

describe("a wrong file", () => {
  const source = (lines) => `[[sources]]\nurl = "https://example.com"\n${lines}`;
  const url = (text) => `[[sources]]\nurl = "${text}"`;

  test.each([
    [Buffer.from('# ok\n[presets]\ncafé = "w=1"', "latin1"), "line 3 is not UTF-8 or UTF-16; save the file as UTF-8"],
    [source("secret_access_key = SECRET\nttl = 1"), "line 3: Strings must be quoted"],
    [source('allow = [\n"a",\n"b"\n]\nprefix = "SECRET\nttl = 1'), "line 7: Unterminated string"],
    [source('allow = [\n"a",\nSECRET,\n]'), "line 5: Strings must be quoted"],
    [source('\nurl = "again"'), "line 4: Cannot redefine key 'url'"],
    [source("prefix = “a”"), /line 3: .*curly quotes/],
    [source('prefix =\u00a0"a"'), /line 3: .*no-break space/],
    [source("virtual_hosted_style = True"), /line 3: .*lower case/],
    [url("C:\\Users\\me"), /line 2: .*forward slashes/],
    ["version = 2", "version: expected 1"],
    ["[source]", "source: unknown key; expected one of version, sources"],
    ['[sources]\nurl = "x"', "sources: expected [[sources]], with double brackets"],
    ["[[og]]", "og: expected a table"],
    ["[[presets]]", "presets: expected a table"],
    ['[[sources]]\nprefix = "a"', "sources[0].url: is missing"],
    [source('prefx = "a"'), "sources[0].prefx: unknown key; expected one of prefix"],
    [source('ttl = "soon"'), "sources[0].ttl: expected a time"],
    [source('host = "https://a.test"'), "sources[0].host: expected a host name"],
    [source('allow = ["*.jpg", "!private/**"]'), "sources[0].allow: a glob cannot start with !"],
    [source("allow = []"), "sources[0].allow: expected at least one"],
    [source('headers = ["Authorization: SECRET"]'), "sources[0].headers: expected a table"],
    [source('headers = { A = "SECRET\\r\\nB: 1" }'), "sources[0].headers.A: expected one line"],
    [source(`headers = { A = "\${TOKEN} \${UNSET}" }`), "sources[0].headers.A: the variable UNSET is not set"],
    [source(`headers = { A = "\${TOKEN:-SECRET}" }`), "sources[0].headers.A: write a variable as"],
    [source('endpoint = "https://u:SECRET@a.test"'), "sources[0].endpoint: expected an http"],
    [source(source("")), "sources[1]: an earlier source has this host and prefix"],
    [url("missing"), /sources\[0\].url: .*missing is not a folder/],
    [url("notes.txt/x"), "is not a folder"],
    [url("ftp://u:SECRET@a.test"), "sources[0].url: expected a folder, or an http"],
    [url("https://u:SECRET#1@a.test"), "sources[0].url: expected a folder, or an http"],
    [url(`a.test/img?key=\${TOKEN}`), "sources[0].url: expected a folder, or an http"],
    [url("s3://id:SECRET@bucket"), "sources[0].url: expected s3://bucket"],
    [url("s3://bucket"), "sources[0].url: S3 needs AWS_ACCESS_KEY_ID"],
    [`${url("s3://bucket")}\nsecret_access_key = "SECRET"`, "needs both access_key_id and secret_access_key"],
    ['[presets]\na = "w=wide"', 'presets.a: Bad value "wide" for w'],
    ['[presets]\na = "size=big"', 'presets.a: bad value size="big"'],
    ['[presets]\na = "widht=1"', 'presets.a: "widht" is not an option'],
    ['[presets]\na = "watermark=x"', 'presets.a: there is no watermark named "x"'],
    ['[watermarks.a]\nimage = "gone.png"', /watermarks.a.image: .*there is no such file/],
    ['[watermarks.a]\nimage = "notes.txt"', /watermarks.a.image: .*is not one of png/],
    ['[watermarks.a]\nimage = "logo.png"\nopacity = 50', "watermarks.a.opacity: expected a number from 0 to 1"],
  ])("of case %# is named with its cause, and with no secret", (text, cause) => {
    const path = configFile(text, BESIDE);
    const read = () => readConfigFile(path, VARIABLES);
    for (const expected of [ConfigError, `${path}: `, cause]) expect(read).toThrow(expected);
    expect(read).not.toThrow(/\bSECRET/);
  });

  test("stops the start with one plain line", async () => {
    const missing = join(tempFolder(), "config.toml");
    const wrong = configFile(source("ttl = true"));
    for (const [path, cause] of [
      [missing, "cannot be read: there is no such file"],
      [wrong, "sources[0].ttl: expected a time in seconds, or with a unit such as 500ms, 5m or 24h"],
    ]) {
      const result = await runCommand([], { CONFIG: path });
      expect(result).toEqual({ status: 1, stdout: "", stderr: `image-proxy: ${path}: ${cause}\n` });
    }
  });
});

import { ConfigError, messageOf } from "../errors.ts";

/** What the offending line suggests, where the parser's own words would not help. */
const HINTS: [RegExp, string][] = [
  [/[“”‘’]/, "replace curly quotes with straight ones"],
  [/[^\S \t]|\p{Cf}/u, "the line has a no-break space or an invisible character; type it again"],
  [/=\s*(True|False|TRUE|FALSE)\b/, "write true and false in lower case"],
  [/"[^"]*\\/, "write a path with forward slashes, or in single quotes"],
];

/** Parses TOML. An error names the file and the line, and never shows a value, which may be a secret. */
export function parseToml(text: string, path: string): unknown {
  try {
    return Bun.TOML.parse(text);
  } catch (error) {
    const message = messageOf(error);
    const lines = text.split("\n");
    const index = lineOfError(lines, message);
    const hint = HINTS.find(([sign]) => sign.test(lines[index] ?? ""))?.[1];
    const cause = message.replace(/^TOML Parse error: |:? ".*/gs, "");
    throw new ConfigError(`${path}: line ${index + 1}: ${cause}${hint ? `; ${hint}` : ""}`);
  }
}

/** Bun's error has no position. It is on the first line that gives it, after the longest start that parses. */
function lineOfError(lines: string[], message: string): number {
  const errors = lines.map((_line, index) => errorIn(`${lines.slice(0, index + 1).join("\n")}\n`));
  const statement = errors.lastIndexOf(undefined) + 1;
  return Math.max(errors.indexOf(message, statement), Math.min(statement, lines.length - 1));
}

function errorIn(text: string): string | undefined {
  try {
    Bun.TOML.parse(text);
    return undefined;
  } catch (error) {
    return messageOf(error);
  }
}

import { quote } from "../errors.ts";

export const LOG_LEVELS = ["off", "error", "warn", "info", "debug"] as const;
export const LOG_FORMATS = ["json", "text"] as const;

export type LogLevel = (typeof LOG_LEVELS)[number];
export type LogFormat = (typeof LOG_FORMATS)[number];
type Fields = Record<string, string | number | boolean | undefined>;

const FLUSH_MS = 50;
const FLUSH_CHARACTERS = 32 * 1024;
/** When the log's reader stalls, lines past this are dropped so that requests go on. */
const BACKLOG_BYTES = 8 * 1024 * 1024;

/** Writes to standard output in batches, since a write for each request would cost more than the request. */
export class Log {
  readonly logsRequests: boolean;
  private buffer = "";
  private timer?: Timer;

  constructor(
    private readonly level: LogLevel,
    private readonly format: LogFormat,
  ) {
    this.logsRequests = this.shows("info");
  }

  write(level: Exclude<LogLevel, "off">, message: string, fields: Fields = {}): void {
    if (!this.shows(level)) return;
    const time = new Date().toISOString();
    this.buffer +=
      this.format === "json"
        ? `${JSON.stringify({ time, level, message, ...fields })}\n`
        : `${time.slice(11, 23)} ${level.padEnd(5)} ${message}${textFields(fields)}\n`;
    if (this.buffer.length > FLUSH_CHARACTERS) this.flush();
    else this.timer ??= setTimeout(() => this.flush(), FLUSH_MS);
  }

  flush(): void {
    clearTimeout(this.timer);
    this.timer = undefined;
    if (this.buffer && process.stdout.writableLength < BACKLOG_BYTES) process.stdout.write(this.buffer);
    this.buffer = "";
  }

  private shows(level: LogLevel): boolean {
    return LOG_LEVELS.indexOf(level) <= LOG_LEVELS.indexOf(this.level);
  }
}

function textFields(fields: Fields): string {
  return Object.entries(fields)
    .filter(([, value]) => value !== undefined)
    .map(
      ([name, value]) =>
        ` ${name}=${/^[!-~]+$/.test(String(value)) ? value : `"${String(value).replace(/[\p{C}"\\]/gu, (unit) => quote(unit).slice(1, -1))}"`}`,
    )
    .join("");
}

// The pictures of the soak run, the requests for them, and the check of each answer.
import sharp from "sharp";

const HANG_MS = 30_000;
const FORMATS = ["jpeg", "png", "webp", "avif"];
const WIDTHS = [16, 24, 32, 48];
const HEAVY_WIDTH = 2400;
const HEAVY_BLUR = 60;
const COLOUR_TOLERANCE = 14;
const VERSIONS = 2;
const MOST_PROBLEMS = 100;

/** An image whose one colour tells it from every other image, and from its own other version. */
export interface Subject {
  name: string;
  versions: { colour: number[]; file: Buffer }[];
  /** The version at the source. */
  current: number;
  /** The oldest version that may still be served. */
  oldest: number;
}

/** There are colours for 36 subjects. */
export async function makeSubject(name: string, index: number): Promise<Subject> {
  const level = (step: number): number => 28 + 40 * step;
  const versions = Array.from({ length: VERSIONS }, async (_, version) => {
    const [r, g, b] = [level(index % 6), level(Math.floor(index / 6)), level(1 + 3 * version)];
    const image = sharp({ create: { width: 96, height: 48, channels: 3, background: { r, g, b } } });
    return { colour: [r, g, b], file: await image.png().toBuffer() };
  });
  return { name, versions: await Promise.all(versions), current: 0, oldest: 0 };
}

interface Reply {
  status: number;
  headers: Headers;
  body: Buffer;
}

/** `isRight` is asked for each version that the answer may show. */
interface Probe {
  kind: string;
  target: string;
  init?: RequestInit;
  status: number;
  /** The client leaves after this long. */
  patienceMs?: number;
  isRight?(reply: Reply, version: Subject["versions"][number]): boolean | Promise<boolean>;
}

export class Traffic {
  readonly kinds = new Map<string, number>();
  readonly cacheStates = new Map<string, number>();
  readonly problems = { wrong: [] as string[], hung: [] as string[], failed: [] as string[] };
  /** Answers that a killed replica cut off. Each is asked for again. */
  broken = 0;
  /** The bucket failed three times in a row, which is a clean 502. */
  bucketOutages = 0;
  sent = 0;
  slowestMs = 0;
  private seed = 1;
  private readonly decoded = new Map<bigint | number, Promise<{ shape: string; colour: number[] }>>();

  constructor(
    private readonly url: string,
    private readonly subjects: Subject[],
    private readonly large: { folder: string; file: Buffer },
  ) {}

  /** So much has gone wrong that going on would only take long. */
  get hopeless(): boolean {
    return Object.values(this.problems).flat().length >= MOST_PROBLEMS;
  }

  async sendOne(): Promise<void> {
    const subject = this.pick(this.subjects);
    const { oldest } = subject;
    const { kind, target, init, status, patienceMs, isRight } = this.probeFor(subject, this.sent++);
    count(this.kinds, kind);
    if (patienceMs) {
      await fetch(this.url + target, { signal: AbortSignal.timeout(patienceMs) })
        .then((response) => response.arrayBuffer())
        .catch(() => {});
      return;
    }
    const startedAt = performance.now();
    try {
      const reply = await this.ask(target, init).catch((error: Error) => {
        if (error.name === "TimeoutError") throw error;
        this.broken++;
        return this.ask(target, init);
      });
      this.slowestMs = Math.max(this.slowestMs, performance.now() - startedAt);
      if (reply.status === 502 && status !== 502 && target.startsWith("/bucket/")) return void this.bucketOutages++;
      if (reply.status !== status) throw new Error(`status ${reply.status}, not ${status}`);
      const state = reply.headers.get("X-Image-Proxy-Cache");
      if (state) count(this.cacheStates, state);
      const allowed = subject.versions.slice(oldest, subject.current + 1);
      const verdicts = await Promise.all(allowed.map((version) => isRight?.(reply, version) ?? true));
      if (!verdicts.includes(true)) this.problems.wrong.push(target);
    } catch (error) {
      const { name, message } = error as Error;
      this.problems[name === "TimeoutError" ? "hung" : "failed"].push(`${target}: ${message}`);
    }
  }

  private probeFor({ name }: Subject, number: number): Probe {
    const roll = this.random() * 100;
    const path = `/${name}`;
    const heavy = `&enlarge&blur=${HEAVY_BLUR}&v=${number}`;
    if (roll < 0.05) return this.render("heavy render", path, heavy, HEAVY_WIDTH);
    if (roll < 0.1) return { ...this.render("heavy and left", path, heavy, HEAVY_WIDTH), patienceMs: 40 };
    if (roll < 0.3) {
      const isRight: Probe["isRight"] = ({ body }) => body.includes("RENDER_MEMORY");
      return { kind: "422", target: `${path}?w=8000&h=8000&fit=contain&format=avif`, status: 422, isRight };
    }
    if (roll < 0.33) {
      const isRight: Probe["isRight"] = ({ body }) => body.equals(this.large.file);
      return { kind: "large original", target: `${this.large.folder}${number % 4}.png`, status: 200, isRight };
    }
    if (roll < 70) return this.render("render", path, "");
    if (roll < 73) return this.render("cold render", path, `&v=${number}`);
    if (roll < 86)
      return { kind: "original", target: path, status: 200, isRight: ({ body }, { file }) => body.equals(file) };
    if (roll < 90) {
      const isRight: Probe["isRight"] = ({ body }, { file }) => body.equals(file.subarray(20));
      return { kind: "range", target: path, init: { headers: { Range: "bytes=20-" } }, status: 206, isRight };
    }
    if (roll < 92) return { kind: "HEAD", target: `${path}?size=16`, init: { method: "HEAD" }, status: 200 };
    if (roll < 95) return { kind: "304", target: path, init: { headers: { "If-None-Match": "*" } }, status: 304 };
    if (roll < 97) return { kind: "404", target: `/missing-${number % 50}.png?size=16`, status: 404 };
    if (roll < 99.8) return { kind: "400", target: `${path}?w=wide`, status: 400 };
    return { kind: "502", target: "/failing.png?size=16", status: 502 };
  }

  private render(kind: string, path: string, more: string, width = this.pick(WIDTHS)): Probe {
    const format = this.pick(FORMATS);
    const isRight: Probe["isRight"] = async ({ body, headers }, version) => {
      const { shape, colour } = await this.decode(body);
      return (
        headers.get("Content-Type") === `image/${format}` &&
        shape === `${format} ${width}x${width / 2}` &&
        version.colour.every((value, channel) => Math.abs(value - (colour[channel] ?? -255)) <= COLOUR_TOLERANCE)
      );
    };
    return { kind, target: `${path}?size=${width}&format=${format}${more}`, status: 200, isRight };
  }

  /** The same bytes are decoded once. */
  private decode(body: Buffer): Promise<{ shape: string; colour: number[] }> {
    const look = async (): Promise<{ shape: string; colour: number[] }> => {
      const { format, width, height } = await sharp(body).metadata();
      const mean = await sharp(body).resize(1, 1, { fit: "fill" }).raw().toBuffer();
      return { shape: `${format === "heif" ? "avif" : format} ${width}x${height}`, colour: [...mean] };
    };
    const hash = Bun.hash(body);
    const seen = this.decoded.get(hash) ?? look().catch(() => ({ shape: "no image", colour: [] }));
    this.decoded.set(hash, seen);
    return seen;
  }

  private async ask(target: string, init?: RequestInit): Promise<Reply> {
    const response = await fetch(this.url + target, { ...init, signal: AbortSignal.timeout(HANG_MS) });
    return { status: response.status, headers: response.headers, body: Buffer.from(await response.arrayBuffer()) };
  }

  private pick<T>(choices: T[]): T {
    return choices[Math.floor(this.random() * choices.length)] as T;
  }

  private random(): number {
    this.seed = (this.seed * 48271) % 2147483647;
    return this.seed / 2147483647;
  }
}

function count(counts: Map<string, number>, name: string): void {
  counts.set(name, (counts.get(name) ?? 0) + 1);
}

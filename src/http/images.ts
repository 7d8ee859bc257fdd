import type { Cache } from "../cache/cache.ts";
import { isRefined } from "../cache/entry.ts";
import type { Deliverer } from "../delivery/delivery.ts";
import type { Answer } from "../delivery/job.ts";
import type { RuledJob } from "../delivery/original-rules.ts";
import { NoRoom } from "../delivery/sending/outgoing.ts";
import { ProxyError, serverFailed } from "../errors.ts";
import type { Log } from "../telemetry/log.ts";
import type { Series } from "../telemetry/requests.ts";
import { type ClientRules, HttpClient, type Listener } from "./client.ts";
import { hasPreconditions, holdsVersion } from "./conditional.ts";
import type { Cors } from "./cors.ts";
import { codingFor } from "./negotiation.ts";
import type { Picture, Placeholder } from "./placeholder.ts";
import type { RequestRecorder } from "./recorder.ts";
import { errorResponse, type HeaderRules, imageHeaders, imageResponse, notModified } from "./responses.ts";
import type { Route, Routes } from "./routes.ts";

export interface ImageRules extends HeaderRules, ClientRules {
  cors?: Cors;
  /** Lower case. */
  blockedUserAgents?: string[];
  placeholder?: Placeholder;
}

/** How long an answer is repeated without a look at its source. A replaced file must show within a second. */
const TRUST_MS = 500;
/** Delivery has to know the readers of a larger body, to bound what they hold. Sending it costs far more than that. */
const LARGEST_REPEAT_BYTES = 1024 * 1024;
/** Enough to see that a reader has stalled, and to close its connection. */
const ROOM_WAIT_MS = 10_000;

/** Answers image requests: a repeat from memory at once, anything else through delivery. */
export class ImageHandler {
  private readonly pending = new Set<Promise<Response>>();

  constructor(
    private readonly routes: Routes,
    private readonly delivery: Deliverer,
    private readonly cache: Cache | undefined,
    private readonly rules: ImageRules,
    private readonly recorder: RequestRecorder,
    private readonly log: Log,
  ) {}

  get inFlight(): number {
    return this.pending.size;
  }

  handle(request: Request, listener?: Listener): Response | Promise<Response> {
    const { cors } = this.rules;
    if (!cors) return this.answer(request, listener);
    const response = cors.preflight(request);
    if (response) return response;
    const answer = this.answer(request, listener);
    return answer instanceof Response ? cors.allow(request, answer) : answer.then((late) => cors.allow(request, late));
  }

  /** Waits for the requests that are being worked on now. */
  async settled(): Promise<void> {
    await Promise.all(this.pending);
  }

  private answer(request: Request, listener?: Listener): Response | Promise<Response> {
    const startedAt = performance.now();
    const target = targetOf(request.url);
    let route: Route;
    try {
      this.screen(request);
      route = this.routes.find(target, request.headers);
    } catch (error) {
      return this.fail(error, request, target, startedAt);
    }
    const repeated = this.repeat(request, target, route, startedAt);
    if (repeated) return repeated;

    const response = this.deliver(request, target, route, startedAt, listener).finally(() =>
      this.pending.delete(response),
    );
    this.pending.add(response);
    return response;
  }

  private screen({ method, headers }: Request): void {
    if (method !== "GET" && method !== "HEAD") {
      throw new ProxyError("method_not_allowed", "Images take GET and HEAD only", { Allow: "GET, HEAD" });
    }
    const { blockedUserAgents } = this.rules;
    if (!blockedUserAgents) return;
    const agent = headers.get("user-agent")?.toLowerCase() ?? "";
    if (blockedUserAgents.some((blocked) => agent.includes(blocked)))
      throw new ProxyError("forbidden", "This user agent is blocked");
  }

  /** The hit path: synchronous, with its headers already built. */
  private repeat(request: Request, target: string, { recent }: Route, startedAt: number): Response | undefined {
    if (!recent || startedAt > recent.until || (recent.takesRanges && request.headers.has("range"))) return undefined;
    if (hasPreconditions(request.headers)) return undefined;
    if (recent.coding && codingFor(request.headers, recent.coding.stored) !== recent.coding.sent) return undefined;
    const entry = this.cache?.peek(recent.key);
    if (!entry || isRefined(entry) !== recent.refined) return undefined;
    const { body } = entry;
    const held = holdsVersion(request.headers, recent);
    const bytes = held ? 0 : body.size;
    if (bytes > LARGEST_REPEAT_BYTES) return undefined;
    this.recorder.record(request, target, held ? 304 : 200, recent.series, bytes, startedAt);
    return held ? notModified(recent.headers) : new Response(body, { headers: recent.headers });
  }

  private async deliver(
    request: Request,
    target: string,
    route: Route,
    startedAt: number,
    listener?: Listener,
  ): Promise<Response> {
    const client = new HttpClient(request, listener, this.rules);
    try {
      const answer = await this.deliverWithRoom(route.job, client);
      if (client.refuses(answer))
        throw new ProxyError("precondition_failed", "The image is not the version that the request names");
      const headers = imageHeaders(answer, route, this.rules);
      const [response, bytes] = imageResponse(request, answer, headers, client.holds(answer));
      const series = this.recorder.seriesOfAnswer(answer, route);
      this.remember(route, answer, headers, series, startedAt);
      this.recorder.record(request, target, response.status, series, bytes, startedAt);
      return response;
    } catch (error) {
      route.recent = undefined;
      return this.fail(error, request, target, startedAt, route, await this.pictureFor(error, route, client));
    } finally {
      client.doneWaiting();
    }
  }

  private async deliverWithRoom(job: RuledJob, client: HttpClient): Promise<Answer> {
    let giveUp: AbortSignal | undefined;
    for (;;) {
      try {
        return await this.delivery.deliver(job, client);
      } catch (error) {
        if (!(error instanceof NoRoom)) throw error;
        giveUp ??= AbortSignal.any([client.left, AbortSignal.timeout(ROOM_WAIT_MS)]);
        client.willWait();
        await error.untilRoom(giveUp);
        if (giveUp.aborted) throw error;
      }
    }
  }

  private pictureFor(error: unknown, route: Route, client: HttpClient): Promise<Picture | undefined> | undefined {
    const { placeholder } = this.rules;
    if (!(error instanceof ProxyError) || !placeholder?.standsInFor(error, route)) return undefined;
    client.expectStandIn();
    return placeholder.respond(error, route, client);
  }

  private remember(route: Route, answer: Answer, headers: Headers, series: Series, startedAt: number): void {
    const { key, etag, modified, kind, stage, coding } = answer;
    // An expiring URL's Cache-Control counts down, so its headers cannot be built ahead.
    const repeatable = key && this.cache && isRepeatable(answer) && route.expires === undefined;
    route.recent = repeatable
      ? {
          key,
          refined: stage === "refined",
          etag,
          modified,
          coding,
          headers,
          series,
          takesRanges: kind === "original",
          until: startedAt + TRUST_MS,
        }
      : undefined;
  }

  private fail(
    thrown: unknown,
    request: Request,
    target: string,
    startedAt: number,
    route?: Route,
    picture?: Picture,
  ): Response {
    const error = thrown instanceof ProxyError ? thrown : serverFailed();
    if (error !== thrown)
      this.log.write("error", "unexpected failure", { cause: (thrown as Error | undefined)?.stack ?? String(thrown) });
    const [response, bytes] = picture ?? [errorResponse(error), 0];
    const series = this.recorder.seriesOfError(error, route);
    this.recorder.record(request, target, error.status, series, bytes, startedAt, error);
    return response;
  }
}

function isRepeatable({ cache, caching }: Answer): boolean {
  if (cache === "MISS" || cache === "STALE" || caching?.noStore) return false;
  return caching?.freshUntil === undefined || caching.freshUntil > Date.now() + TRUST_MS;
}

/** The path and query. With a malformed Host header, Bun's `url` is already just that. */
export function targetOf(url: string): string {
  if (url.startsWith("/")) return url;
  const start = url.indexOf("/", "https://".length);
  return start === -1 ? "/" : url.slice(start);
}

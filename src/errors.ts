/** The stable codes sent in `X-Image-Proxy-Error`, each with its status. */
export const ERROR_STATUS = {
  bad_option: 400,
  bad_request: 400,
  unauthorized: 401,
  bad_signature: 403,
  expired: 403,
  forbidden: 403,
  source_not_allowed: 403,
  origin_forbidden: 403,
  not_found: 404,
  method_not_allowed: 405,
  gone: 410,
  precondition_failed: 412,
  not_an_image: 415,
  unsupported_format: 415,
  range_not_satisfiable: 416,
  damaged_image: 422,
  too_large: 422,
  rate_limited: 429,
  client_left: 499,
  internal: 500,
  origin_failed: 502,
  origin_too_large: 502,
  busy: 503,
  not_ready: 503,
  origin_timeout: 504,
  render_timeout: 504,
} as const;

export type ErrorCode = keyof typeof ERROR_STATUS;

/** A failure whose message is fit for the public: no disk path, origin address or secret. */
export class ProxyError extends Error {
  readonly status: number;

  constructor(
    readonly code: ErrorCode,
    message: string,
    readonly headers: Record<string, string> = {},
  ) {
    super(message);
    this.status = ERROR_STATUS[code];
  }
}

/** A setting or command that must stop the start. The message names what to change. */
export class ConfigError extends Error {}

export function notFound(): ProxyError {
  return new ProxyError("not_found", "No such image");
}

export function notAnImage(): ProxyError {
  return new ProxyError("not_an_image", "The file is not an image of a supported type");
}

export function damaged(cause: string): ProxyError {
  return new ProxyError("damaged_image", `The image is damaged: ${cause}`);
}

/** For a document, a video or a sound. */
export function damagedFile(cause: string): ProxyError {
  return new ProxyError("damaged_image", `The file cannot be read: ${cause}`);
}

export function notMedia(): ProxyError {
  return new ProxyError("not_an_image", "The file is not of a type that this server allows");
}

export function cutShort(): ProxyError {
  return damaged("the file is cut short");
}

export function unconvertible(kind: string): ProxyError {
  return new ProxyError("unsupported_format", `${kind} cannot be converted`);
}

export function serverFailed(): ProxyError {
  return new ProxyError("internal", "The server failed; its log has the cause");
}

export function busy(cause: string): ProxyError {
  return new ProxyError("busy", `The server is busy: ${cause}`, { "Retry-After": "1" });
}

export function badOption(name: string, value: string, allowed: string): ProxyError {
  return new ProxyError("bad_option", `Bad value ${quote(value)} for ${name}: expected ${allowed}`);
}

/** Users' text as one short line of printable ASCII, safe in a header, a log or a message. */
export function quote(text: string): string {
  const short = text.length > 60 ? `${text.slice(0, 60)}...` : text;
  return JSON.stringify(short).replace(
    /[^ -~]|[<>]/g,
    (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export function systemCodeOf(error: unknown): string | undefined {
  const code = (error as { code?: unknown } | undefined)?.code;
  return typeof code === "string" ? code : undefined;
}

import type { StorageFault } from "../../telemetry/storage.ts";
import { StorageError } from "../errors.ts";

/** Enough for every element that is read. The rest may repeat the request. */
const READ_BYTES = 16 * 1024;

/** A visitor chooses the key, so one that the provider cannot hold must not pass for an outage. */
const MISSING = /^(NoSuchKey|KeyTooLong(Error)?|InvalidURI|(XMinio)?Invalid(Object|Resource)Name)$/;
/** Of one object, such as one that is archived. Nothing is wrong with our keys or settings. */
const UNREADABLE = /^(InvalidObjectState|ObjectNotInActiveTierError|InvalidRange|PreconditionFailed|MethodNotAllowed)$/;
/** A signature that is out of date and a locked encryption key come as AccessDenied too. */
const CLOCK_MESSAGE = /has expired|not yet valid|not valid yet|valid Date/i;
const KMS_MESSAGE = /\bkms:/;

const OUTAGES: [codes: RegExp, fault: StorageFault, hint: string][] = [
  [/^(InvalidAccessKeyId|Unauthorized|InvalidSecurity)$/, "credentials", "the access key is not accepted"],
  [/^SignatureDoesNotMatch$/, "credentials", "the secret key is wrong, or a proxy alters the request"],
  [/^(ExpiredToken|InvalidToken(Id)?|TokenRefreshRequired)$/, "credentials", "the session token is no longer valid"],
  [/^(RequestTimeTooSkewed|RequestExpired|ExpiredRequest)$/, "credentials", "check this machine's clock"],
  [/^(AllAccessDisabled|AccountProblem|NotSignedUp|NotEntitled)$/, "credentials", "the account is blocked"],
  [/^(NoSuchBucket|InvalidBucketName)$/, "configuration", "check the bucket's name and the endpoint"],
  [
    /^((Permanent|Temporary)Redirect|Authorization(HeaderMalformed|QueryParametersError)|InvalidRegion(Name)?|IllegalLocationConstraintException)$/,
    "configuration",
    "check the region and the endpoint",
  ],
  [
    /^(SlowDown\w*|TooManyRequests|ServiceUnavailable|InternalError|RequestTimeout)$/,
    "unavailable",
    "the provider is busy or failing",
  ],
];

/** What an answer other than the one asked for says. Only `code` and `region` are fit for the log. */
export interface Refusal {
  status: number;
  code?: string;
  region?: string;
  /** May quote the access key or the token. */
  message: string;
}

/** Rejects if the body breaks off. It is searched and not parsed, as it may be cut short or be no XML at all. */
export async function readRefusal({ status, headers, body }: Response): Promise<Refusal> {
  let text = "";
  for await (const piece of body ?? []) {
    text += Buffer.from(piece.subarray(0, READ_BYTES)).toString("latin1");
    if (text.length >= READ_BYTES) break;
  }
  const element = (name: string): string => new RegExp(`<${name}>([^<]*)<`).exec(text)?.[1]?.trim() ?? "";
  const word = (value: string): string | undefined => (/^[\w.-]{1,64}$/.test(value) ? value : undefined);
  return {
    status,
    code: word(element("Code")),
    region: word(headers.get("x-amz-bucket-region") ?? element("Region")),
    message: element("Message"),
  };
}

/** The failure, if the code is one by which S3 says that more is wrong than one object. */
export function outageOf({ code = "", region, message }: Refusal): StorageError | undefined {
  if (code === "AccessDenied" && CLOCK_MESSAGE.test(message))
    return new StorageError("credentials", `${code}: the signature is out of date; check this machine's clock`);
  if (code === "AccessDenied" && KMS_MESSAGE.test(message))
    return new StorageError("credentials", `${code}: the encryption key may not be used`);
  const [, fault, hint] = OUTAGES.find(([codes]) => codes.test(code)) ?? [];
  return fault && new StorageError(fault, `${code}: ${hint}${fault === "configuration" ? whereItIs(region) : ""}`);
}

export function failureOf(refusal: Refusal): StorageError {
  const { status, code, region } = refusal;
  const outage = outageOf(refusal);
  if (outage) return outage;
  const name = code ?? `status ${status}`;
  if (code ? MISSING.test(code) : status === 404 || status === 410)
    return new StorageError("configuration", `${name}: not found`, "missing");
  if (code && UNREADABLE.test(code)) return new StorageError("unavailable", `${name}: this object cannot be read`);
  if (code === "AccessDenied") return new StorageError("credentials", `${name}: a permission is missing`, "denied");
  if (status === 401 || status === 403) return new StorageError("credentials", `${name}: access is refused`);
  if (status >= 500 || status === 429 || status === 408) return new StorageError("unavailable", name);
  return new StorageError("configuration", `${name}${whereItIs(region)}`);
}

function whereItIs(region: string | undefined): string {
  return region ? `; the bucket is in ${region}` : "";
}

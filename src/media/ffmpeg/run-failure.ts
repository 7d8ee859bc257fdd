import { damagedFile, ProxyError } from "../../errors.ts";
import type { Ended } from "../process/workshop.ts";

/** What no file can be blamed for. */
const OUR_FAULT =
  /Unknown encoder|Encoder not found|No such filter|Unrecognized option|Option \S* ?not found|Unknown input format|Protocol not found|not a suitable output format|No space left|quota exceeded|File too large|Read-only file system|Too many open files|Permission denied|Resource temporarily unavailable|Connection refused|error while loading shared/;
/** A damaged length can also ask for more memory than there is, so this counts only where nothing else is said. */
const NO_MEMORY = /Cannot allocate memory|out of memory|malloc of size \d+ failed/i;
const TOO_MANY_PIXELS = /exceeds specified max pixel count/;

/** The first match names the cause. */
const CAUSES: [RegExp, string][] = [
  [/encrypt|decryption|DRM protected/i, "it is encrypted"],
  [/moov atom not found/, "it has no index, as when a recording or an upload is cut short"],
  [/Skipped opening external track|error opening alias/, "its content is in another file"],
  [/Decoder \(codec .*\) not found|no decoder found|Unsupported codec/i, "this server's ffmpeg lacks its codec"],
  [/partial file|ended prematurely|End of file|unexpected EOF/i, "it is cut short"],
  [/does not contain any stream|matches no streams/, "it has no track of the kind that is needed"],
  [/Invalid data|could not find codec parameters|error reading header|error while decoding/i, "its data is damaged"],
];

/** SIGKILL, SIGXCPU and SIGXFSZ come from a limit, as a shell reports them. */
const ENDED_BY_A_LIMIT = [137, 152, 153];

/** Why a run gave nothing. A fault of ours is a plain `Error`, so that the log has ffmpeg's words and the visitor a 500. */
export function failureOf({ status, stderr }: Ended): Error {
  if (TOO_MANY_PIXELS.test(stderr))
    return new ProxyError("too_large", "A frame of the file has more pixels than this server allows");
  const [, cause] = CAUSES.find(([pattern]) => pattern.test(stderr)) ?? [];
  const isOurs = ENDED_BY_A_LIMIT.includes(status) || OUR_FAULT.test(stderr) || (!cause && NO_MEMORY.test(stderr));
  if (isOurs) return new Error(`ffmpeg ended with ${status}: ${stderr.trim()}`);
  return damagedFile(cause ?? "it is damaged, or of a kind that ffmpeg cannot convert");
}

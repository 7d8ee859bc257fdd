import { ProxyError } from "../../errors.ts";
import { MEGABYTE } from "./cost.ts";

/** A render that needs more memory than it could have even on an idle server. */
export class NeverFits extends ProxyError {
  constructor(bytes: number, most: number) {
    const [needed, allowed] = [Math.ceil(bytes / MEGABYTE), Math.floor(most / MEGABYTE)];
    super("too_large", `This needs about ${needed} MB of memory; RENDER_MEMORY allows it ${allowed} MB`);
  }
}

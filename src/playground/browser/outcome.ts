import { element, say } from "./elements.ts";
import { type Answer, readableSize } from "./pane.ts";

/** Fills in the bytes saved, the time and the cache status, as far as they are known. */
export function showOutcome(cacheStatusHeader: string, original?: Answer, result?: Answer): void {
  const saved = original && result && original.body.size - result.body.size;
  const steps = [...(result?.headers.get("Server-Timing") ?? "").matchAll(/dur=([\d.]+)/g)];
  const rendering = steps.reduce((sum, [, milliseconds]) => sum + Number(milliseconds), 0);
  const cache = result && (result.headers.get(cacheStatusHeader) ?? "None");
  const known = original && saved !== undefined;
  const texts = {
    saved: known && `${Math.trunc((100 * saved) / original.body.size)}%`,
    "saved-detail": known && `${readableSize(Math.abs(saved))} ${saved < 0 ? "more" : "less"}`,
    time: result && `${Math.round(result.milliseconds)} ms`,
    "time-detail": steps.length > 0 && `${Math.round(rendering)} ms rendering`,
    cache,
  };
  for (const [id, text] of Object.entries(texts)) element(`#${id}`).textContent = text || "";
  element("#saved").classList.toggle("good", (saved ?? 0) > 0);
  element("#cache").classList.toggle("good", cache === "HIT");
  say("#warning", result?.headers.get("X-Image-Proxy-Warning") ?? "");
}

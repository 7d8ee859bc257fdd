/** No cache may keep, or serve stale, the answer to a URL past its expiry. */
export function untilExpiry(configured: string, expires: number): string {
  const secondsLeft = Math.max(0, Math.floor(expires - Date.now() / 1000));
  const directives = capped(configured, secondsLeft, /^(stale-|immutable|must-revalidate)/i);
  if (!directives.some((directive) => /^max-age=/i.test(directive))) directives.push(`max-age=${secondsLeft}`);
  return [...directives, "must-revalidate"].join(", ");
}

/** Caches have to come back for the refined result. Given no lifetime, a CDN would choose its own. */
export function forDraft(configured: string, seconds: number): string {
  const directives = capped(configured, seconds, /^immutable/i);
  const limited = directives.some((directive) => /^(max-age=|no-store$|no-cache$)/i.test(directive));
  return (limited ? directives : [...directives, `max-age=${seconds}`]).join(", ");
}

function capped(configured: string, seconds: number, dropped: RegExp): string[] {
  return configured
    .split(",")
    .map((directive) => directive.trim())
    .filter((directive) => directive && !dropped.test(directive))
    .map((directive) =>
      directive.replace(
        /^(max-age|s-maxage)\s*=\s*"?(\d+)"?/i,
        (_whole, name, age) => `${name}=${Math.min(Number(age), seconds)}`,
      ),
    );
}

/** Milliseconds since 1970, or nothing unless the text is one HTTP date. `Date.parse` alone takes `3600` for a year. */
export function parseHttpDate(text: string | null): number | undefined {
  const [, date] = /^([a-z]+,? [a-z\d -]+ \d\d:\d\d:\d\d(?: \d{4})?)(?: GMT| UTC| \+0000)?$/i.exec(text ?? "") ?? [];
  const time = date ? Date.parse(`${date} GMT`) : Number.NaN;
  return Number.isNaN(time) ? undefined : time;
}

/** A `light-dark()` that starts with black is left out, as black is what librsvg falls back to. draw.io writes those. */
const UNKNOWN_COLOUR = /(?:(?:ok)?(?:lab|lch)|color|color-mix|light-dark(?!\(#0{3,6}\b))\(/;
const PAINT = new RegExp(
  `(?<![\\w-])(fill|stroke|color|stop-color|flood-color)\\s*[:=][\\s"']*(${UNKNOWN_COLOUR.source})?`,
  "g",
);
/** The search runs on the event loop. */
const CSS_SEARCH_BYTES = 512 * 1024;
const TAG_OR_RULE = /[^<{}]{8,}/g;
const CONDITIONAL_RULES = /@(?:media|supports)[^{@]*\{(?:[^{}]*\{[^{}]*\})*/g;
const VARIABLE_DEFINITION = /(?<![\w-])(--[\w-]+)\s*:/g;
const VARIABLE_USE = /(font-family:\s*)?var\(\s*(--[\w-]+)/g;

/** Names something in an SVG that browsers draw, and that librsvg would leave out or paint black with no complaint. */
export function undrawableFeature(markup: string): string | undefined {
  const embedded = ["webp", "gif", "avif"].find((format) => markup.includes(`data:image/${format}`));
  if (embedded) return `an embedded ${embedded} image`;
  // In a switch it has an alternative, which is drawn.
  if (markup.includes("<foreignObject") && !markup.includes("<switch")) return "HTML in a foreignObject";
  const head = markup.slice(0, CSS_SEARCH_BYTES);
  if (head.includes("var(") && usesOwnVariable(head)) return "CSS variables";
  if (UNKNOWN_COLOUR.test(head) && head.matchAll(TAG_OR_RULE).some(([text]) => lacksFallbackColour(text))) {
    return "a CSS colour that has no sRGB fallback";
  }
  return undefined;
}

/** librsvg takes every `var()` for undefined. That is right unless the file defines it; a font is replaced anyway. */
function usesOwnVariable(markup: string): boolean {
  const definitions = markup.replace(CONDITIONAL_RULES, "").matchAll(VARIABLE_DEFINITION);
  const defined = new Set(definitions.map(([, name]) => name));
  return markup.matchAll(VARIABLE_USE).some(([, font, name]) => !font && defined.has(name));
}

/** Figma and draw.io put a plain colour beside each new one, in the same tag or rule. */
function lacksFallbackColour(tagOrRule: string): boolean {
  const paints = [...tagOrRule.matchAll(PAINT)];
  const known = new Set(paints.filter(([, , unknown]) => !unknown).map(([, property]) => property));
  return paints.some(([, property]) => !known.has(property));
}

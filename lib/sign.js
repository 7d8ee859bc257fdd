// Generated from src/ by `npm run generate`.

// src/urls/signature.ts
import { createHmac, timingSafeEqual } from "node:crypto";

// src/escape.ts
function escapeStrictly(text) {
  return encodeURIComponent(text).replace(/[!'()*]/g, (mark) => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`);
}

// src/urls/text.ts
var ENTITY_REST = /^(amp;|#0*38;|#x0*26;)+/i;
function splitTarget(target) {
  const mark = target.indexOf("?");
  return mark === -1 ? { path: target, query: "" } : { path: target.slice(0, mark), query: target.slice(mark + 1) };
}
function unescapeText(text) {
  return text.replace(/%[0-7][\da-f]|%[c-f][\da-f](%[89ab][\da-f])+/gi, (character) => {
    try {
      return decodeURIComponent(character);
    } catch {
      return character;
    }
  });
}
function tidyPath(decoded) {
  return decoded.split("/").filter(Boolean).join("/");
}
function withoutPrefix(path, prefix) {
  return prefix && `${path}/`.startsWith(`${prefix}/`) ? path.slice(prefix.length + 1) : path;
}
function imagePath(escaped, stripPath) {
  return withoutPrefix(tidyPath(unescapeText(escaped)), stripPath);
}
function queryPairs(query) {
  return withoutEntities(literalPairs(query));
}
function literalPairs(query) {
  return query ? [...new URLSearchParams(`?${query}`)] : [];
}
function withoutEntities(pairs) {
  if (!pairs.some(([name]) => ENTITY_REST.test(name)))
    return pairs;
  const given = new Set(pairs.map(([name]) => name));
  return pairs.map(([name, value]) => {
    const plain = name.replace(ENTITY_REST, "");
    return [given.has(plain) ? name : plain, value];
  });
}

// src/urls/signature.ts
var SCHEME = "image-proxy-v1";
function signatureOf(path, pairs, key) {
  const query = pairs.filter(([name]) => name !== "sig").map((pair) => pair.map(escapeStrictly).join("=")).sort();
  return createHmac("sha256", key).update([SCHEME, escapeStrictly(path), query.join("&")].join(`
`)).digest("base64url");
}
function signUrl(url, key, { stripPath = "", expires } = {}) {
  const origin = /^https?:\/\/[^/?]*/i.exec(url)?.[0] ?? "";
  const { path, query } = splitTarget(url.slice(origin.length));
  const pairs = queryPairs(query).filter(([name]) => name !== "sig" && (name !== "exp" || expires === undefined));
  if (expires !== undefined)
    pairs.push(["exp", String(expires)]);
  pairs.push(["sig", signatureOf(imagePath(path, stripPath), pairs, key)]);
  const safePath = unescapeText(path).replace(/[^\w/.~+,=:@-]/gu, escapeStrictly).replace(/^\/?/, "/");
  return `${origin}${safePath}?${queryText(pairs)}`;
}
function queryText(pairs) {
  return pairs.map((pair) => pair.map(escapeStrictly).join("=").replaceAll("%2C", ",")).join("&");
}

// src/spec/shapes.ts
function scale({ width, height }, ratio, round = Math.round) {
  return { width: Math.max(1, round(width * ratio)), height: Math.max(1, round(height * ratio)) };
}

// src/spec/aspect.ts
function ratioOf(aspect) {
  const [width = 1, height = 1] = String(aspect).split(":").map(Number);
  return width / height;
}
function inShape({ width, height }, aspect, where) {
  const keepsWidth = width / height < aspect === (where === "within");
  return scale(keepsWidth ? { width, height: width / aspect } : { width: height * aspect, height }, 1);
}

// src/client/candidates.ts
var USUAL_DENSITIES = [1, 2];
function boxOf({ size, width, height }) {
  const [boxWidth, boxHeight] = typeof size === "object" ? size : [size, size];
  return {
    width: (typeof width === "number" ? width : boxWidth) || undefined,
    height: (height ?? boxHeight) || undefined
  };
}
function shapeOf({ ar, width, height }) {
  return width && height ? undefined : ar;
}
function hasSize(options) {
  const { width, height } = boxOf(options);
  return Boolean(width ?? height);
}
function knownSides(options) {
  const ar = shapeOf(options);
  const { fit = ar ? "cover" : "inside" } = options;
  const given = boxOf(options);
  const { width = Infinity, height = Infinity } = given;
  const box = ar && hasSize(options) ? inShape({ width, height }, ratioOf(ar), "within") : given;
  const fillsBox = fit === "cover" || fit === "contain" || fit === "fill";
  return fillsBox || !(box.width && box.height) ? box : {};
}
function atWidth(options, width) {
  if (shapeOf(options))
    return { ...options, size: undefined, width, height: undefined, dpr: 1 };
  const sides = knownSides(options);
  const height = sides.width && sides.height && Math.max(1, sides.height * width / sides.width);
  return { ...options, size: undefined, ar: undefined, width, height, dpr: 1 };
}
function candidatesOf(options, { widths, densities }) {
  if (widths) {
    const whole = ascending("widths", widths.map(Math.round), Infinity);
    return whole.map((width) => [atWidth(options, width), `${width}w`]);
  }
  if (!hasSize(options) && options.preset === undefined) {
    throw new RangeError("A srcset needs widths, or a size or preset for its densities to multiply");
  }
  return ascending("densities", densities ?? USUAL_DENSITIES, 10).map((dpr) => [{ ...options, dpr }, `${dpr}x`]);
}
function ascending(name, values, most) {
  if (values.length === 0 || !values.every((value) => value >= 1 && value <= most)) {
    throw new RangeError(`Bad ${name} [${values}]: expected one or more numbers from 1 to ${most}`);
  }
  return [...new Set(values)].sort((a, b) => a - b);
}

// src/client/target.ts
var PIXEL_OPTIONS = ["size", "width", "height", "extract", "radius", "border", "pixelate"];
function isRemote(source) {
  return /^https?:\/\//i.test(source);
}
function targetOf(source, options) {
  const remote = isRemote(source);
  const query = Object.entries({ ...options, src: remote ? source : undefined }).filter(([, value]) => value !== undefined && value !== null && !(Array.isArray(value) && value.length === 0)).sort(([a], [b]) => a < b ? -1 : 1).map(([name, value]) => `${escaped(name)}=${textOf(name, value)}`).join("&");
  return `/${remote ? "" : pathOf(source)}${query && `?${query}`}`;
}
function pathOf(name) {
  const segments = name.split("/").filter((segment) => segment !== "" && segment !== ".");
  if (segments.includes(".."))
    throw new RangeError(`An image path cannot hold "..": ${name}`);
  return segments.map(escaped).join("/");
}
function textOf(name, value) {
  if (Array.isArray(value))
    return value.map((item) => textOf(name, item)).join(name === "size" ? "x" : ",");
  if (typeof value !== "number")
    return escaped(String(value));
  if (!Number.isFinite(value))
    throw new RangeError(`The option ${name} is ${value}: expected a finite number`);
  return escaped(String(PIXEL_OPTIONS.includes(name) ? Math.round(value) : value));
}
function escaped(text) {
  return encodeURIComponent(text.replace(/\p{Surrogate}/gu, "�")).replace(/['()]/g, (mark) => `%${mark.charCodeAt(0).toString(16)}`);
}

// src/client/client.ts
function buildClient({ baseUrl, defaults }, finish) {
  if (typeof baseUrl !== "string" || !/^(https?:\/\/[^/?#]|\/|$)[^?#]*$/i.test(baseUrl)) {
    throw new TypeError(`Bad baseUrl ${baseUrl}: expected an http(s) URL or a path from /, with no query`);
  }
  const base = baseUrl.replace(/\/+$/, "");
  const write = (source, options) => finish(base + targetOf(source, options));
  const withDefaults = (options) => {
    const shadowed = options?.size === undefined ? {} : { width: undefined, height: undefined };
    return { ...defaults, ...shadowed, ...options };
  };
  const srcsetOf = (source, { widths, densities, ...options }) => candidatesOf(options, widths ? { widths } : { densities }).map(([candidate, descriptor]) => `${write(source, candidate)} ${descriptor}`).join(", ");
  const imgOf = (source, { alt, sizes, loading, ...responsive }) => {
    const { widths, densities, ...options } = responsive;
    const srcset = widths || densities || hasSize(options) ? srcsetOf(source, responsive) : undefined;
    const { width, height } = knownSides(options);
    const attributes = {
      src: write(source, widths && !hasSize(options) ? atWidth(options, Math.max(...widths)) : options),
      srcset,
      sizes: sizes ?? (widths && "100vw"),
      width: width && Math.round(width),
      height: height && Math.round(height),
      alt,
      loading
    };
    return Object.fromEntries(Object.entries(attributes).filter(([, value]) => value !== undefined));
  };
  return {
    url: (source, options) => write(source, withDefaults(options)),
    srcset: (source, options) => srcsetOf(source, withDefaults(options)),
    img: (source, options) => imgOf(source, withDefaults(options)),
    picture: (source, given) => {
      const { formats = ["avif", "webp"], ...options } = withDefaults(given);
      const sources = formats.map((format) => {
        const { src, srcset = src, sizes } = imgOf(source, { ...options, format });
        return { type: `image/${format}`, srcset, ...sizes && { sizes } };
      });
      return { sources, img: imgOf(source, options) };
    },
    nextLoader: ({ src, width, quality = defaults?.quality }) => {
      const options = atWidth({ format: "auto", ...defaults, quality }, width);
      if (isRemote(src))
        return write(src, options);
      const { path, query } = splitTarget(src);
      return write(unescapeText(path), query ? { ...options, v: query } : options);
    }
  };
}

// src/client/sign.ts
var ORIGIN = /^(https?:)?\/\/[^/?]*/i;
function signUrl2(url, { key, stripPath = "" }) {
  checkKey(key);
  const origin = ORIGIN.exec(url)?.[0] ?? "";
  return origin + signUrl(url.slice(origin.length), key, { stripPath: tidyPath(stripPath) });
}
function createSignedClient(settings) {
  const { key, baseUrl } = settings;
  checkKey(key);
  return buildClient(settings, (url) => signUrl2(url, { key, stripPath: settings.stripPath ?? imagePath(baseUrl.replace(ORIGIN, ""), "") }));
}
function checkKey(key) {
  if (typeof key !== "string" || key === "")
    throw new TypeError("Signing needs a key: one of SIGNING_KEYS");
}
export {
  createSignedClient,
  signUrl2 as signUrl
};

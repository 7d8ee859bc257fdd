import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { buildDialect } from "../../src/assembly/dialects.ts";
import { loadConfig } from "../../src/config/config.ts";
import { ProxyError } from "../../src/errors.ts";
import { normalise } from "../../src/spec/normalise.ts";
import { canonical } from "../../src/spec/spec.ts";
import { splitTarget } from "../../src/urls/text.ts";
import { ALL_DIALECTS, startSite } from "./site.ts";

const word = (words) => fc.constantFrom(...words.split(" "));
const mostly = (usual, rare) => fc.oneof({ arbitrary: usual, weight: 24 }, rare);
const junk = fc.oneof(
  word(
    " 0 -1 0.0001 1e9 1e-9 99999999999 NaN Infinity __proto__ constructor % %00 %ff %2F (( rgb(,) hsl(1/) 1x ;;; @ .",
  ),
  fc.string({ unit: "binary", maxLength: 6 }).map(encodeURIComponent),
);
const FILLERS = {
  N: word("1 2 3 17 90 199 200 401 700 100000"),
  S: word("0 1 2 9 30 250"),
  F: word("0.01 0.3 0.5 1 1.5 3"),
  P: word("0 0.2 0.999 1"),
  B: word("0 1"),
  R: word("0 90 180 270"),
  G: word("ce no soea we:5:-0.3 sm fp:0:1"),
  T: word("png jpg webp gif"),
};

/** Fills a pattern's capitals with values, and picks from its [a|b] lists; now and then either is junk. */
function filled(pattern) {
  const pieces = pattern.split(/([A-Z]|\[.*?\])/).map((piece) => {
    const values = FILLERS[piece] ?? (piece[0] === "[" && fc.constantFrom(...piece.slice(1, -1).split("|")));
    return values ? mostly(values, junk) : fc.constant(piece);
  });
  return fc.tuple(...pieces).map((parts) => parts.join(""));
}

const options = (patterns, separator) =>
  fc
    .array(mostly(fc.oneof(...patterns.trim().split(/\s+/).map(filled)), junk), { minLength: 1, maxLength: 5 })
    .map((list) => list.join(separator));
// Every source is local, and the server may fetch nothing.
const source = mostly(word("quad.png turned.jpg framed.png clear.png moving.gif shape.svg"), junk);
const url = (list, write) => fc.tuple(list, source).map(([given, name]) => write(given, name));

const URLS = {
  imgproxy: url(
    options(
      `rs:[fit|fill|fill-down|force|auto]:N:N:B:B rt:[fill|force|auto] w:N h:N el:B ex:1:G exar:1 dpr:F z:F z:F:F g:G
       c:N:F c:F:N:G t:S t:S:fff pd:S pd:S::N ar:B rot:R fl:B:B bg:S:S:S bl:F sh:F q:[0|1|80] mb:N f:T sm:B fn:N:B raw:B`,
      "/",
    ),
    (given, name) => `/_imgproxy/_/${given}/plain/${name}`,
  ),
  cloudflare: url(
    options(
      `w=N h=N w=N,h=N,fit=[contain|cover|crop|aspect-crop|pad|squeeze] g=[auto|left] g=PxP dpr=F rotate=R flip=[h|v|hv]
       trim=S;S;S;S trim=border trim.width=N background=[red|rgba(1,2,3,0.5)] blur=S sharpen=F gamma=F contrast=F
       saturation=P brightness=F f=T f=[auto|json] q=[1|low|100] anim=B metadata=[keep|none]`,
      ",",
    ),
    (given, name) => `/cdn-cgi/image/${given}/${name}`,
  ),
  next: url(options("w=N q=[1|75] dpl=N", "&"), (given, name) => `/_next/image?url=/${name}&${given}`),
  ipx: url(
    options(
      `w_N h_N s_NxN s_NxN,fit_[contain|fill|inside|outside] pos_[top|entropy|attention] enlarge extract_S_S_N_N trim trim_S
       extend_S_S_S_S rotate_R flip flop blur_F sharpen_F modulate_F_P_S flatten b_[f00|transparent] f_T a grayscale`,
      ",",
    ),
    (given, name) => `/_ipx/${given}/${name}`,
  ),
  libpixel: url(
    options(
      `width=N height=N mode=[fit|crop|stretch] crop=S,S,N,S dpr=F upscale=B blur=S hue=S gamma=-S gamma=S contrast=-S
       brightness=-S saturation=S quality=S format=T signature=N _a=N`,
      "&",
    ),
    (given, name) => `/_libpixel/${name}?${given}`,
  ),
  laravel: url(
    options("w=N h=N w=N,h=N,fit=[scale|cover|contain|crop] q=[1|90] f=T v=N", ","),
    (given, name) => `/_laravel/${given}/${name}`,
  ),
};

const proxy = await startSite({ MAX_OUTPUT_PIXELS: "1M" });
const parser = buildDialect(loadConfig({ IMAGE_PROXY_DIALECTS: ALL_DIALECTS, IMAGE_PROXY_LIBPIXEL_SECRET: "secret" }));

describe.each(Object.entries(URLS))("%s", (_name, urls) => {
  const damaged = fc
    .tuple(urls, fc.nat(), fc.nat(4), fc.oneof(junk, word("/ // : , = _ & ?")))
    .map(([text, at, removed, added]) => {
      const start = 1 + (at % text.length);
      return text.slice(0, start) + added + text.slice(start + removed);
    });

  test("any text parses to a settled spec of real numbers, or to a 4xx", () => {
    const parses = (target) => {
      let spec;
      try {
        spec = normalise(parser.parse(splitTarget(target), {}).spec);
      } catch (error) {
        if (!(error instanceof ProxyError)) throw error;
        expect(error.status).toBeLessThan(500);
        return;
      }
      expect(canonical(spec)).not.toContain("null");
      expect(canonical(normalise(spec))).toBe(canonical(spec));
    };
    fc.assert(fc.property(fc.oneof(urls, damaged), parses), { numRuns: 2000 });
  });

  test("the server never answers 5xx", async () => {
    const statuses = [];
    const answers = async (target) => {
      const { status, error } = await proxy.get(target);
      statuses.push(status);
      expect(status).toBeLessThan(500);
      // The files are sound, so this would be a failed render in disguise.
      expect(error).not.toBe("damaged_image");
    };
    await fc.assert(fc.asyncProperty(urls, answers), { numRuns: 200 });
    expect(statuses.filter((status) => status === 200).length).toBeGreaterThan(50);
  }, 120_000);
});

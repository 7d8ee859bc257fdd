import script from "../../lib/playground.js" with { type: "text" };
import type { Config } from "../config/config.ts";
import { hashSource } from "../digest.ts";
import { endpoint, type Handler, READ_METHODS } from "../http/operations.ts";
import { VERSION } from "../version.ts";
import { controlsMarkup } from "./controls.ts";
import markup from "./page.html" with { type: "text" };
import type { Setup } from "./setup.ts";
import controlsStyle from "./styles/controls.css" with { type: "text" };
import pageStyle from "./styles/page.css" with { type: "text" };
import panesStyle from "./styles/panes.css" with { type: "text" };

/** One response holds the whole page. `listSamples` names only files that the same client could request. */
export function playground(config: Config, listSamples: (request: Request) => Promise<string[]>): Handler {
  // A browser hashes inline text after it has turned CRLF into LF.
  const [style = "", code = ""] = [panesStyle + pageStyle + controlsStyle, script].map((text) =>
    text.replaceAll("\r\n", "\n"),
  );
  const policy = [
    "default-src 'none'",
    `script-src ${hashSource(code)}`,
    `style-src ${hashSource(style)}`,
    "img-src 'self' blob: data:",
    "connect-src 'self'",
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
  ];
  const headers = {
    "Content-Type": "text/html; charset=utf-8",
    "Content-Security-Policy": policy.join("; "),
    "Cache-Control": "no-store",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "X-Robots-Tag": "noindex",
  };
  const page = String(markup).split("<!-- controls -->").join(controlsMarkup());
  return endpoint(READ_METHODS, async (request) => {
    const setup = JSON.stringify(setupOf(config, await listSamples(request))).replaceAll("<", "\\u003c");
    const head = `<style>${style}</style>
      <script type="application/json" id="setup">${setup}</script>
      <script type="module">${code}</script>
    </head>`;
    return new Response(page.split("</head>").join(head), { headers });
  });
}

function setupOf({ settings, presets, watermarks, card }: Config, samples: string[]): Setup {
  // Where every URL must be signed, a visitor has no use for these names and no right to them.
  const open = !settings.REQUIRE_SIGNATURE;
  return {
    version: VERSION,
    stripPath: settings.STRIP_PATH ?? "",
    cacheStatusHeader: settings.CACHE_STATUS_HEADER,
    formats: settings.imageFormats,
    needsSignature: settings.REQUIRE_SIGNATURE,
    presetsOnly: settings.PRESETS_ONLY,
    samples,
    presets: open ? [...presets.keys()] : [],
    watermarks: open && !settings.PRESETS_ONLY ? [...watermarks.keys()] : [],
    cards: open && !settings.PRESETS_ONLY && card !== undefined,
  };
}

// The player's page. Its script and its style never vary, so that one policy names them by their hashes.
import { hashSource } from "../../digest.ts";

export interface PageContents {
  title: string;
  /** The second to start at. */
  start: number;
  /** The rest are URLs. */
  stream: string;
  script: string;
  poster?: string;
  captions?: string;
}

const STYLE = `
html, body { height: 100%; margin: 0; background: #000; color: #fff; color-scheme: dark; }
video { display: block; width: 100%; height: 100%; }
p { position: fixed; inset: 0; margin: 0; padding: 1em; place-content: center; text-align: center; background: #000c;
  font: 1.1rem/1.4 system-ui, sans-serif; }
p:not([hidden]) { display: grid; }
`;

const SCRIPT = `
const video = document.querySelector("video");
const { stream, start } = video.dataset;
const fail = (text) => Object.assign(document.querySelector("p"), { textContent: text, hidden: false });
const FAILED = "This video could not be played. Reload the page to try again.";

if (window.MediaSource && window.Hls && Hls.isSupported()) {
  // The server may have to make a segment before it can send its first byte.
  const patient = (policy) => ({ default: { ...policy.default, maxTimeToFirstByteMs: 120000, maxLoadTimeMs: 180000 } });
  const hls = new Hls({
    startPosition: Number(start),
    enableWorker: false,
    testBandwidth: false,
    capLevelToPlayerSize: true,
    // A page that is only looked at costs the server little.
    maxMaxBufferLength: 1,
    backBufferLength: 90,
    fragLoadPolicy: patient(Hls.DefaultConfig.fragLoadPolicy),
    playlistLoadPolicy: patient(Hls.DefaultConfig.playlistLoadPolicy),
  });
  video.addEventListener("play", () => (hls.config.maxMaxBufferLength = 30), { once: true });
  let recovered = false;
  hls.on(Hls.Events.ERROR, (_, { fatal, type, response }) => {
    if (!fatal) return;
    if (type === Hls.ErrorTypes.MEDIA_ERROR && !recovered) {
      recovered = true;
      return hls.recoverMediaError();
    }
    hls.stopLoad();
    fail(response && response.code === 403 ? "This link has expired, or is not allowed." : FAILED);
  });
  hls.loadSource(stream);
  hls.attachMedia(video);
} else if (video.canPlayType("application/vnd.apple.mpegurl")) {
  video.addEventListener("error", () => fail(FAILED));
  if (Number(start)) video.addEventListener("loadedmetadata", () => (video.currentTime = start), { once: true });
  video.src = stream;
} else fail(window.Hls ? "This browser cannot play the video." : FAILED);
`;

/** It has no `frame-ancestors`, as the page is meant to be framed. */
export const PAGE_POLICY = [
  "default-src 'none'",
  `script-src 'self' ${hashSource(SCRIPT)}`,
  `style-src ${hashSource(STYLE)}`,
  "img-src 'self' data:",
  "media-src 'self' blob:",
  "connect-src 'self'",
  "base-uri 'none'",
  "form-action 'none'",
].join("; ");

export function playerPage({ title, start, stream, script, poster, captions }: PageContents): string {
  const text = Bun.escapeHTML;
  const shown = poster ? ` poster="${text(poster)}"` : "";
  const track = captions ? `<track kind="captions" label="Captions" src="${text(captions)}" default>` : "";
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${text(title)}</title>
<link rel="icon" href="data:,">
<style>${STYLE}</style>
</head>
<body>
<video controls playsinline preload="metadata" aria-label="${text(title)}"${shown} data-stream="${text(stream)}" data-start="${start}">${track}</video>
<p role="alert" hidden></p>
<noscript><p>This player needs JavaScript.</p></noscript>
<script src="${text(script)}"></script>
<script>${SCRIPT}</script>
</body>
</html>
`;
}

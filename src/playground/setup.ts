import type { OutputFormat } from "../spec/formats.ts";

/** What the server tells the page. Anyone who can load the page can read it. */
export interface Setup {
  version: string;
  stripPath: string;
  cacheStatusHeader: string;
  formats: readonly OutputFormat[];
  needsSignature: boolean;
  presetsOnly: boolean;
  samples: string[];
  presets: string[];
  watermarks: string[];
  cards: boolean;
}

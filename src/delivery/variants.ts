import { digest } from "../digest.ts";
import type { RenderSettings } from "../image/settings.ts";
import { canonical, type Spec } from "../spec/spec.ts";

/** Raise this when a fix changes the picture for an unchanged URL, so that no cache keeps the wrong one. */
const PIPELINE_VERSION = 1;

/** Describes a result apart from its source. A watermark or card style counts only for the specs that use it. */
export class Variants {
  private readonly common: string;
  private readonly card: string;
  private readonly watermarks: Map<string | undefined, string>;

  constructor({ encoders, allowedFormats, card, watermarks }: RenderSettings) {
    this.common = fingerprint({ PIPELINE_VERSION, allowedFormats: allowedFormats.toSorted(), ...encoders });
    this.card = fingerprint(card ?? {});
    this.watermarks = new Map([...watermarks].map(([name, watermark]) => [name, fingerprint(watermark)]));
  }

  of(spec: Spec, revision: string): string {
    return [this.common, spec.card && this.card, this.watermarks.get(spec.watermark), canonical(spec), revision].join(
      "\n",
    );
  }
}

function fingerprint(settings: object): string {
  const fields = Object.entries(settings).filter(([, value]) => value !== undefined);
  fields.sort(([a], [b]) => (a < b ? -1 : 1));
  return digest(...fields.flatMap(([name, value]) => [name, Buffer.isBuffer(value) ? value : JSON.stringify(value)]));
}

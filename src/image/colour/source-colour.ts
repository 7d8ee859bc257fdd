import type { ImageType } from "../../spec/formats.ts";
import { heifColour } from "../containers/heif.ts";
import { pngChunks } from "../containers/png.ts";
import type { Metadata } from "../vips.ts";
import { profileOfCodes, profileOfPngGamma } from "./declared.ts";
import { type ColourCodes, isHdr } from "./hdr.ts";
import type { SrgbProfiles } from "./srgb.ts";

/** How a source's pixels get to sRGB. With none of the first three set, they are there already. */
export interface SourceColour {
  /** The colour space of the decoded pixels. Converting after the shrink costs far less than before it. */
  profile?: Buffer;
  /** libvips converts as it decodes: CMYK, and grey or 16-bit pictures with a profile. */
  convertsOnLoad?: boolean;
  hdr?: ColourCodes;
  /** Browsers show the same picture with the metadata gone. */
  strippable: boolean;
}

export async function colourOf(
  type: ImageType,
  file: Buffer,
  metadata: Metadata,
  srgb: SrgbProfiles,
): Promise<SourceColour> {
  const { icc, space, depth } = metadata;
  const chunks = type === "png" ? pngChunks(file) : [];
  const [primaries = 0, transfer] = chunks.find(({ name }) => name === "cICP")?.data ?? [];
  const heif = type === "avif" || type === "heic" ? heifColour(file) : undefined;
  // A PNG's codes win over its profile; in HEIF the profile wins.
  const codes = transfer !== undefined ? { primaries, transfer } : heif?.codes;
  if (codes && isHdr(codes)) return { hdr: codes, strippable: false };

  if (space === "cmyk") return { convertsOnLoad: true, strippable: false };
  if (icc && transfer === undefined) {
    const rgb = icc.toString("latin1", 16, 20) === "RGB ";
    const plain = rgb && space === "srgb" && depth === "uchar";
    if (type !== "heic" && !plain) return { convertsOnLoad: true, strippable: false };
    return rgb && !(await srgb.includes(icc)) ? { profile: icc, strippable: false } : { strippable: true };
  }
  if (codes || heif) {
    const profile = profileOfCodes(codes, heif?.limitedGrey ?? false);
    return { profile, strippable: profile === undefined };
  }
  // Stripping keeps the gamma chunks.
  return { profile: profileOfPngGamma(chunks), strippable: true };
}

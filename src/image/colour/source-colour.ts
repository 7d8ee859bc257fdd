import type { Metadata } from "../vips.ts";
import { profileOfCodes } from "./declared.ts";
import { type ColourCodes, isHdr } from "./hdr.ts";
import type { KnownProfiles } from "./known-profiles.ts";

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

export const SRGB_COLOUR: SourceColour = { strippable: true };

/** None unless the codes are HDR's. Those win over any profile. */
export function hdrColour(codes: ColourCodes | undefined): SourceColour | undefined {
  return codes && isHdr(codes) ? { hdr: codes, strippable: false } : undefined;
}

export function codedColour(codes: ColourCodes | undefined, limitedGrey = false): SourceColour {
  const profile = profileOfCodes(codes, limitedGrey);
  return { profile, strippable: profile === undefined };
}

/** For a file that libvips decodes. None if it is neither CMYK nor has a profile. */
export async function embeddedColour(
  { icc, space, depth }: Pick<Metadata, "icc" | "space" | "depth">,
  profiles: KnownProfiles,
): Promise<SourceColour | undefined> {
  if (!icc && space !== "cmyk") return undefined;
  const plain = icc && isRgbProfile(icc) && space === "srgb" && depth === "uchar";
  return plain ? profileColour(icc, profiles) : { convertsOnLoad: true, strippable: false };
}

/** For pixels that are decoded to 8-bit RGB with the profile unapplied. */
export async function profileColour(icc: Buffer, profiles: KnownProfiles): Promise<SourceColour> {
  return isRgbProfile(icc) && !(await profiles.factsOf(icc)).isSrgb ? { profile: icc, strippable: false } : SRGB_COLOUR;
}

function isRgbProfile(icc: Buffer): boolean {
  return icc.toString("latin1", 16, 20) === "RGB ";
}

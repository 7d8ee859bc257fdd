const MOST_TAGS = 64;
const LONGEST_NAME = 80;
const LONGEST_VALUE = 2000;
/** What muxers and encoders note for each other, and binary blocks. */
const NOISE =
  /^(major_brand|minor_version|compatible_brands|encoder|encoder_options|handler_name|vendor_id|duration|itun(smpb|norm|pgap)|id3v2_priv\..*|_statistics_.*|metadata_block_picture|coverart|wmfsdk.*|isvbr|deviceconformancetemplate)$/;

/** Under lower-case names, and bounded. Of two with one name, the earlier wins. */
export function tidyTags(...groups: (Record<string, string> | undefined)[]): Record<string, string> {
  const tags = new Map<string, string>();
  for (const [key, value] of groups.flatMap((group) => Object.entries(group ?? {}))) {
    const name = key.toLowerCase();
    const isWanted = value.trim() !== "" && name.length <= LONGEST_NAME && !NOISE.test(name);
    if (isWanted && !tags.has(name) && tags.size < MOST_TAGS)
      tags.set(name, value.slice(0, LONGEST_VALUE).toWellFormed());
  }
  return Object.fromEntries(tags);
}

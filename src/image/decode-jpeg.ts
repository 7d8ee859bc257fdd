import { cutShort, messageOf } from "../errors.ts";
import { type Region, type Size, sameSize } from "../spec/shapes.ts";
import { END_OF_IMAGE, hasAllScans, hasRestarts, type Jpeg, writeJpeg } from "./containers/jpeg.ts";
import { withoutLumaDetail } from "./containers/jpeg-thumbnail.ts";
import type { Pixels } from "./pixels.ts";
import type { Probed } from "./probe.ts";
import { type Sharp, type SharpOptions, sharp } from "./vips.ts";

/** From this ratio on, sharp has libjpeg decode at an eighth of the size. */
const EIGHTH_SCALE_FROM = 9;
/** Resampling pulls a grey block towards its neighbours. */
const GREY_TOLERANCE = 8;
const MOST_STRAY_BYTES = 16;

/** Decodes strictly: libjpeg would paint over missing data with only a warning. */
export async function decodeJpeg(
  { header, bytes }: Probed,
  jpeg: Jpeg,
  { region, size }: { region: Region; size: Size },
  options: SharpOptions,
  run: (pipeline: Sharp) => Promise<Pixels>,
): Promise<Pixels> {
  const shrink = Math.min(header.width / size.width, header.height / size.height);
  const atAnEighth = sameSize(region, header) && shrink >= EIGHTH_SCALE_FROM && jpeg.ended;
  const input = (atAnEighth && withoutLumaDetail(jpeg)) || bytes;
  const pixels = await run(sharp(input, { ...options, failOn: "warning" })).catch((error: unknown) => {
    if (!isHarmless(messageOf(error), jpeg)) throw error;
    return run(sharp(input, options));
  });
  if ((!jpeg.ended || hasGreyCorner(pixels)) && (await runsOutOfData(jpeg))) throw cutShort();
  return pixels;
}

/** A few stray bytes, or padding at the very end, lose nothing. More means that the decoder lost its place. */
function isHarmless(warning: string, jpeg: Jpeg): boolean {
  const [, count, marker] = /(\d+) extraneous bytes before marker 0x(\w+)/.exec(warning) ?? [];
  if (!count) return /bad ICC marker|Unknown Adobe color/.test(warning);
  return (
    Number(count) <= MOST_STRAY_BYTES || (marker === "d9" && jpeg.ended && hasAllScans(jpeg) && !hasRestarts(jpeg))
  );
}

/** libjpeg paints missing blocks mid-grey, and libvips misses the warning when they are in the last rows. */
function hasGreyCorner({ data, width, height, channels }: Pixels): boolean {
  const corners = [0, width - 1, (height - 1) * width, height * width - 1];
  return corners.some((at) =>
    data.subarray(at * channels, at * channels + 3).every((value) => Math.abs(value - 128) <= GREY_TOLERANCE),
  );
}

/** If bytes added after the coded data change the picture, the decoder needed more than the file has. */
async function runsOutOfData({ segments }: Jpeg): Promise<boolean> {
  const decoded = async (ending: Buffer): Promise<Buffer> => {
    const image = sharp(writeJpeg(segments, ending), { failOn: "none", limitInputPixels: false, ignoreIcc: true });
    const { width, height } = await image.metadata();
    const rows = Math.min(height, 16);
    return image
      .extract({ left: 0, top: height - rows, width, height: rows })
      .raw()
      .toBuffer();
  };
  const plain = await decoded(END_OF_IMAGE);
  return !plain.equals(await decoded(Buffer.concat([Buffer.alloc(4096, 0x5a), END_OF_IMAGE])));
}

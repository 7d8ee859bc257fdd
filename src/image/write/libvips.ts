import type { Deadline } from "../deadline.ts";
import { copyrightTags } from "../exif.ts";
import { open } from "../pixels.ts";
import { type Sharp, sharp } from "../vips.ts";
import type { Picture } from "./writer.ts";

/** Starts the pipeline that ends in one of libvips' encoders, with the metadata that is to be kept. */
export function openPicture({ frames, pendingResize, profile, spec, header }: Picture, deadline: Deadline): Sharp {
  const image = deadline.limit(pendingResize ?? (frames.length > 1 ? openAnimation(frames) : open(frames[0], profile)));
  if (profile) image.keepIccProfile();
  const tags = spec.keepCopyright && copyrightTags(header.exif);
  return tags ? image.withExif({ IFD0: tags }) : image;
}

export function timingOf({ frames, header }: Picture): { delay?: number[]; loop?: number } {
  return frames.length > 1 ? { delay: header.delays, loop: header.loop } : {};
}

function openAnimation(frames: Picture["frames"]): Sharp {
  const [{ width, height, channels }] = frames;
  const raw = { width, height: height * frames.length, channels, pageHeight: height };
  return sharp(Buffer.concat(frames.map(({ data }) => data)), { raw, animated: true, limitInputPixels: false });
}

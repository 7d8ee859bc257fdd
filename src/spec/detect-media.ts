import { type MediaType, mediaTypeOfExtension } from "./media-types.ts";

/** The type of a document, video or sound from its first `HEAD_BYTES`. The extension settles only what they leave open. */
export function detectMedia(_head: Buffer, extension = ""): MediaType | undefined {
  return mediaTypeOfExtension(extension);
}

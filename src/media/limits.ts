export interface MediaLimits {
  /** Of one frame of a video, or of cover art. */
  maxFramePixels: number;
  /** Of one frame of a result. */
  maxOutputPixels: number;
  /** The longest video that is streamed, and the longest sound that is converted. */
  maxSeconds: number;
  /** The longest video that becomes one MP4 or WebM. */
  maxConvertedSeconds: number;
  maxPages: number;
}

// What reading and writing JPEG both need of its standard. A marker is the byte that follows 0xFF.
export const SOF_BASELINE = 0xc0;
export const SOF_EXTENDED = 0xc1;
export const SOF_PROGRESSIVE = 0xc2;
export const DHT = 0xc4;
export const SOI = 0xd8;
export const EOI = 0xd9;
export const SOS = 0xda;
export const DQT = 0xdb;
export const DRI = 0xdd;
export const APP0 = 0xe0;
export const APP1 = 0xe1;
export const APP2 = 0xe2;
export const APP14 = 0xee;
export const APP15 = 0xef;
export const COMMENT = 0xfe;

/** Where a segment's content starts, after its marker and its length. */
export const PAYLOAD = 4;
export const BITS_IN_SAMPLE = 8;
export const LONGEST_CODE = 16;
/** libjpeg's limit, a little under the standard's. */
export const LONGEST_JPEG_SIDE = 65_500;

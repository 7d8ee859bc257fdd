// The files that are not images: documents, video and audio.

export const MEDIA_KINDS = ["pdf", "office", "video", "audio"] as const;
export const FILE_KINDS = ["image", ...MEDIA_KINDS] as const;

export type MediaKind = (typeof MEDIA_KINDS)[number];
/** What ALLOWED_TYPES lists. */
export type FileKind = (typeof FILE_KINDS)[number];

interface MediaFileType {
  kind: MediaKind;
  mediaType: string;
  extensions: [string, ...string[]];
}

function typeOf(kind: MediaKind): (mediaType: string, ...extensions: [string, ...string[]]) => MediaFileType {
  return (mediaType, ...extensions) => ({ kind, mediaType, extensions });
}

const [office, video, audio] = [typeOf("office"), typeOf("video"), typeOf("audio")];
const OPEN_XML = "application/vnd.openxmlformats-officedocument";
const OPEN_DOCUMENT = "application/vnd.oasis.opendocument";

/** Of a type's extensions, the first is the one that we write. */
export const MEDIA_FILE_TYPES = {
  pdf: typeOf("pdf")("application/pdf", "pdf"),
  docx: office(`${OPEN_XML}.wordprocessingml.document`, "docx"),
  xlsx: office(`${OPEN_XML}.spreadsheetml.sheet`, "xlsx"),
  pptx: office(`${OPEN_XML}.presentationml.presentation`, "pptx", "ppsx"),
  doc: office("application/msword", "doc"),
  xls: office("application/vnd.ms-excel", "xls"),
  ppt: office("application/vnd.ms-powerpoint", "ppt", "pps"),
  odt: office(`${OPEN_DOCUMENT}.text`, "odt"),
  ods: office(`${OPEN_DOCUMENT}.spreadsheet`, "ods"),
  odp: office(`${OPEN_DOCUMENT}.presentation`, "odp"),
  rtf: office("application/rtf", "rtf"),
  csv: office("text/csv", "csv"),
  mp4: video("video/mp4", "mp4", "m4v", "f4v"),
  mov: video("video/quicktime", "mov", "qt"),
  "3gp": video("video/3gpp", "3gp", "3g2"),
  webm: video("video/webm", "webm"),
  mkv: video("video/x-matroska", "mkv"),
  avi: video("video/x-msvideo", "avi"),
  ogv: video("video/ogg", "ogv"),
  mpeg: video("video/mpeg", "mpg", "mpeg", "vob"),
  ts: video("video/mp2t", "ts", "mts", "m2ts"),
  wmv: video("video/x-ms-wmv", "wmv"),
  flv: video("video/x-flv", "flv"),
  vtt: video("text/vtt; charset=utf-8", "vtt"),
  mp3: audio("audio/mpeg", "mp3"),
  m4a: audio("audio/mp4", "m4a", "m4b"),
  aac: audio("audio/aac", "aac"),
  opus: audio("audio/ogg; codecs=opus", "opus"),
  ogg: audio("audio/ogg", "ogg", "oga"),
  flac: audio("audio/flac", "flac"),
  wav: audio("audio/wav", "wav"),
  aiff: audio("audio/aiff", "aiff", "aif", "aifc"),
  weba: audio("audio/webm", "weba"),
  mka: audio("audio/x-matroska", "mka"),
  wma: audio("audio/x-ms-wma", "wma"),
};

export type MediaType = keyof typeof MEDIA_FILE_TYPES;

export const VIDEO_FORMATS = ["mp4", "webm"] as const satisfies MediaType[];
export const AUDIO_FORMATS = ["mp3", "m4a", "aac", "opus", "ogg", "flac", "wav"] as const satisfies MediaType[];
/** The values of `format` that are not pictures. */
export const MEDIA_FORMATS = [...VIDEO_FORMATS, "hls", ...AUDIO_FORMATS] as const;

export type VideoFormat = (typeof VIDEO_FORMATS)[number];
export type AudioFormat = (typeof AUDIO_FORMATS)[number];
export type MediaFormat = (typeof MEDIA_FORMATS)[number];

const TYPES_BY_EXTENSION: ReadonlyMap<string, MediaType> = new Map(
  Object.entries(MEDIA_FILE_TYPES).flatMap(([type, { extensions }]) =>
    extensions.map((extension) => [extension, type as MediaType]),
  ),
);

export function mediaTypeOfExtension(extension: string): MediaType | undefined {
  return TYPES_BY_EXTENSION.get(extension.toLowerCase());
}

export function kindOf(type: MediaType): MediaKind {
  return MEDIA_FILE_TYPES[type].kind;
}

export function isDocumentType(type: MediaType): boolean {
  return kindOf(type) === "pdf" || kindOf(type) === "office";
}

export function isMediaFormat(name: string | undefined): name is MediaFormat {
  return MEDIA_FORMATS.includes(name as MediaFormat);
}

export function isAudioFormat(name: string | undefined): name is AudioFormat {
  return AUDIO_FORMATS.includes(name as AudioFormat);
}

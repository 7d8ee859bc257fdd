export declare const MEDIA_KINDS: readonly ["pdf", "office", "video", "audio"];
export declare const FILE_KINDS: readonly ["image", "pdf", "office", "video", "audio"];
export type MediaKind = (typeof MEDIA_KINDS)[number];
/** What ALLOWED_TYPES lists. */
export type FileKind = (typeof FILE_KINDS)[number];
interface MediaFileType {
    kind: MediaKind;
    mediaType: string;
    extensions: [string, ...string[]];
}
/** Of a type's extensions, the first is the one that we write. */
export declare const MEDIA_FILE_TYPES: {
    pdf: MediaFileType;
    docx: MediaFileType;
    xlsx: MediaFileType;
    pptx: MediaFileType;
    doc: MediaFileType;
    xls: MediaFileType;
    ppt: MediaFileType;
    odt: MediaFileType;
    ods: MediaFileType;
    odp: MediaFileType;
    rtf: MediaFileType;
    csv: MediaFileType;
    mp4: MediaFileType;
    mov: MediaFileType;
    "3gp": MediaFileType;
    webm: MediaFileType;
    mkv: MediaFileType;
    avi: MediaFileType;
    ogv: MediaFileType;
    mpeg: MediaFileType;
    ts: MediaFileType;
    wmv: MediaFileType;
    flv: MediaFileType;
    vtt: MediaFileType;
    mp3: MediaFileType;
    m4a: MediaFileType;
    aac: MediaFileType;
    opus: MediaFileType;
    ogg: MediaFileType;
    flac: MediaFileType;
    wav: MediaFileType;
    aiff: MediaFileType;
    weba: MediaFileType;
    mka: MediaFileType;
    wma: MediaFileType;
};
export type MediaType = keyof typeof MEDIA_FILE_TYPES;
export declare const VIDEO_FORMATS: ["mp4", "webm"];
export declare const AUDIO_FORMATS: ["mp3", "m4a", "aac", "opus", "ogg", "flac", "wav"];
/** The values of `format` that are not pictures. */
export declare const MEDIA_FORMATS: readonly ["mp4", "webm", "hls", "mp3", "m4a", "aac", "opus", "ogg", "flac", "wav"];
export type VideoFormat = (typeof VIDEO_FORMATS)[number];
export type AudioFormat = (typeof AUDIO_FORMATS)[number];
export type MediaFormat = (typeof MEDIA_FORMATS)[number];
export declare function mediaTypeOfExtension(extension: string): MediaType | undefined;
export declare function kindOf(type: MediaType): MediaKind;
export declare function isDocumentType(type: MediaType): boolean;
export declare function isMediaFormat(name: string | undefined): name is MediaFormat;
export declare function isAudioFormat(name: string | undefined): name is AudioFormat;
export {};

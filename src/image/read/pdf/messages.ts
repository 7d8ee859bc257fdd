import type { ErrorCode } from "../../../errors.ts";
import type { Region, Size } from "../../../spec/shapes.ts";
import type { Loan } from "../../kernel/loan.ts";

export interface PdfTask {
  /** The same for all tasks of one render, so that a Worker which still has the page open need not parse it again. */
  ticket: string;
  file: Loan;
  /** From 1. */
  page: number;
  maxPages: number;
  /** Of any one picture on the page. */
  maxPixels: number;
  /** How far pdfium's memory may grow. */
  maxHeapBytes: number;
  /** Without it the page is only looked at. */
  view?: View;
}

/** The part that is wanted of the page, were all of it drawn at the size `whole`. */
export interface View {
  whole: Size;
  part: Region;
}

/** What is known of a page before its content is parsed. */
export interface Sheet {
  pages: number;
  /** Upright and cropped, in points. */
  size: Size;
}

export interface Contents {
  objects: number;
  picturePixels: number;
  /** What its pictures take once decoded, and the most that decoding one of them takes besides. */
  pictureBytes: number;
  decoderBytes: number;
  /** The share of the page that pictures cover. */
  pictureShare: number;
  warnings: string[];
}

export interface PageReply extends Sheet {
  /** None where the memory ran out. */
  contents?: Contents;
  heapBytes: number;
  /** RGB, of the view. */
  data?: Uint8Array;
}

export type PdfReply = (PageReply | { refusal: { code: ErrorCode; message: string }; data?: never }) & {
  /** The Worker has grown large, or its state cannot be trusted. */
  spent: boolean;
};

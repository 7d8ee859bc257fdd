import { typeOfExtension } from "../../../spec/formats.ts";
import { AUDIO_FORMATS, VIDEO_FORMATS } from "../../../spec/media-types.ts";
import type { Spec } from "../../../spec/spec.ts";
import { oneOf, type Parser, whole } from "../../../spec/values.ts";
import type { ImageRequest } from "../../dialect.ts";
import { unescapeText } from "../../text.ts";
import { formatAmong } from "../media.ts";
import { readValue, unsupported } from "../params.ts";
import { qualityLevel } from "../values.ts";
import type { Component } from "./component.ts";

export type Output = Pick<ImageRequest, "spec" | "autoFormat" | "disposition" | "revision" | "media"> & {
  isVector?: boolean;
};

/** Each level, and the same with `:sensitive`. Plain `q_auto` is the server's own quality. */
const AUTO_QUALITIES: Record<string, [usual: number | undefined, sensitive: number]> = {
  best: [90, 93],
  good: [undefined, 82],
  eco: [65, 70],
  low: [50, 58],
};

const quality: Parser<Spec> = {
  allowed: `${qualityLevel.allowed}, or auto with best, good, eco or low`,
  read: (text): Spec | undefined => {
    const auto = /^auto(?::(best|good|eco|low))?(:sensitive)?$/.exec(text);
    if (auto) return { quality: AUTO_QUALITIES[auto[1] ?? "good"]?.[auto[2] ? 1 : 0] };
    const level = qualityLevel.read(text.replace(/:420$/, ""));
    return level ? { quality: level } : undefined;
  },
};

/** What one component says about the file, on top of what was said before it. */
export function withOutputOf(component: Component, earlier: Output): Output {
  const { flags } = component;
  const format = component.text("f");
  const output = format === undefined ? earlier : inFormat(format, earlier);
  const [attachment, passes] = [flags.get("attachment"), flags.get("progressive")];
  const page = component.read("pg", whole(1, 1_000_000));
  component.read("cs", oneOf(["srgb", "tinysrgb", "no_cmyk"]));
  if (passes) readValue("fl_progressive", passes, oneOf(["semi", "steep", "none"]));
  return {
    ...output,
    ...(attachment !== undefined && { disposition: { attachment: true, name: unescapeText(attachment) || undefined } }),
    spec: {
      ...output.spec,
      ...component.read("q", quality),
      ...(page && { page, firstFrame: true }),
      ...(passes !== undefined && { progressive: passes !== "none" }),
      ...(flags.has("png8") && { indexed: true }),
      ...((flags.has("keep_iptc") || flags.has("keep_attribution")) && { keepCopyright: true }),
      ...(component.text("a")?.split(".").includes("ignore") && { ignoreOrientation: true }),
    },
  };
}

/** The extension picks the format where no step has. */
export function withExtension(extension: string | undefined, output: Output): Output {
  const isSettled = output.spec.format || output.media?.format || output.autoFormat || output.isVector;
  return isSettled || !extension ? output : inFormat(typeOfExtension(extension) ?? extension, output);
}

function inFormat(name: string, output: Output): Output {
  if (name === "auto:video") throw unsupported("f_auto:video");
  const [autoFormat, isVector] = [/^auto(:image|:animated)?$/.test(name), name === "svg"];
  const { format, mediaFormat } = autoFormat || isVector ? {} : formatAmong([...VIDEO_FORMATS, ...AUDIO_FORMATS], name);
  return {
    ...output,
    autoFormat,
    isVector,
    spec: { ...output.spec, format },
    media: { ...output.media, format: mediaFormat },
  };
}

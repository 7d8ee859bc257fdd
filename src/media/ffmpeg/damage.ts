// ffmpeg ends well on most damage, and only complains.
import { damagedFile, type ProxyError } from "../../errors.ts";
import type { MediaType } from "../../spec/media-types.ts";
import type { Facts, TimedTrack } from "./facts.ts";

/** Some signs of a cut are only warnings. */
export const SHOW_DAMAGE = ["-v", "repeat+warning"];

const CUT = /partial file|ended prematurely/;
const CUT_PACKET = /Packet corrupt/;
const WAV_OF_UNSTATED_LENGTH = /Ignoring maximum wav data size/;
const LOST_PACKET = /Error while decoding stream|Decoding error|Error submitting packet to decoder/g;
const SPOILT_PICTURE = /error while decoding|Error at MB|corrupt decoded frame/;
/** Taggers leave junk at the ends of a sound. */
const MOST_LOST_PACKETS = 2;
/** Their readers notice a cut, and their last frame may be held for any time. */
const TELL_OF_CUTS: MediaType[] = ["mp4", "mov", "3gp", "m4a", "webm", "mkv", "weba", "mka"];
const SLACK = { seconds: 0.3, share: 0.01 };

/** These have no index, and may begin and end in the middle of a picture, so complaints about them mean little. */
export function isBroadcast(type: MediaType): boolean {
  return type === "ts" || type === "mpeg";
}

export function fileCutShort(): ProxyError {
  return damagedFile("it is cut short");
}

/** Such a file would otherwise pass for a sound. */
export function checkVideoReadable({ unreadableVideo }: Facts): void {
  if (unreadableVideo) throw damagedFile("its video is damaged, or this server's ffmpeg lacks the codec");
}

export function showsCut(type: MediaType, stderr: string): boolean {
  if (isBroadcast(type) || type === "mp3" || WAV_OF_UNSTATED_LENGTH.test(stderr)) return false;
  // Its reader hands on half a packet with no complaint.
  if (type === "wmv") return SPOILT_PICTURE.test(stderr);
  return CUT.test(stderr) || CUT_PACKET.test(stderr);
}

/** For a run that decoded only the frames that lead to a still. */
export function checkPicture(type: MediaType, stderr: string): void {
  if (!isBroadcast(type) && (SPOILT_PICTURE.test(stderr) || stderr.match(LOST_PACKET)))
    throw damagedFile("its picture is damaged at that second");
}

/** For a run that converted these tracks from start to end, and got so many seconds. */
export function checkWhole(type: MediaType, facts: Facts, tracks: TimedTrack[], seconds: number, stderr: string): void {
  if (showsCut(type, stderr)) throw fileCutShort();
  if (isBroadcast(type)) return;
  if ((stderr.match(LOST_PACKET)?.length ?? 0) > MOST_LOST_PACKETS) throw damagedFile("parts of it are damaged");
  if (facts.estimated || TELL_OF_CUTS.includes(type)) return;
  const hasAllTracks = [facts.video, facts.audio].every((track) => !track || tracks.includes(track));
  const stated = Math.min(...tracks.map(({ end }) => end ?? (hasAllTracks ? facts.duration : undefined) ?? 0));
  const lastFrame = facts.video ? 2 / facts.video.rate : 0;
  if (seconds < stated * (1 - SLACK.share) - SLACK.seconds - lastFrame) throw fileCutShort();
}

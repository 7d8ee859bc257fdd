import type { AccessRules } from "../access/policy.ts";
import type { Config } from "../config/config.ts";
import { servesMedia } from "../config/media.ts";
import type { Dialect } from "../urls/dialect.ts";
import { CloudflareDialect } from "../urls/dialects/cloudflare.ts";
import { CloudinaryDialect } from "../urls/dialects/cloudinary/dialect.ts";
import { ContentfulDialect } from "../urls/dialects/contentful.ts";
import { ImgixDialect } from "../urls/dialects/imgix/dialect.ts";
import { ImgproxyDialect } from "../urls/dialects/imgproxy/dialect.ts";
import { IpxDialect } from "../urls/dialects/ipx.ts";
import { LaravelDialect } from "../urls/dialects/laravel.ts";
import { LibPixelDialect } from "../urls/dialects/libpixel.ts";
import { MediaxDialect } from "../urls/dialects/mediax.ts";
import { type ForeignDialect, MountedDialects } from "../urls/dialects/mounted.ts";
import type { DialectName } from "../urls/dialects/names.ts";
import { NextDialect } from "../urls/dialects/next.ts";
import { ThumborDialect } from "../urls/dialects/thumbor/dialect.ts";
import { XformDialect } from "../urls/dialects/xform.ts";
import { NativeDialect } from "../urls/native.ts";

/** Our own syntax, with the configured dialects in front of it if there are any. */
export function buildDialect({ settings, presets, card, imgproxy }: Config): Dialect {
  const stripPath = settings.STRIP_PATH ?? "";
  const native = new NativeDialect({
    stripPath,
    signingKeys: settings.SIGNING_KEYS ?? [],
    presets,
    presetsOnly: settings.PRESETS_ONLY,
    cards: card !== undefined,
    exif: settings.ENABLE_EXIF,
  });
  if (!settings.DIALECTS) return native;

  const thumbor = { stripPath, key: settings.THUMBOR_KEY };
  const dialects: Record<DialectName, ForeignDialect> = {
    imgproxy: new ImgproxyDialect(imgproxy.rules, native),
    cloudflare: new CloudflareDialect(stripPath),
    next: new NextDialect(stripPath, settings.hasOwnCacheControl),
    ipx: new IpxDialect(stripPath),
    libpixel: new LibPixelDialect(stripPath, settings.LIBPIXEL_SECRET),
    laravel: new LaravelDialect(stripPath),
    thumbor: new ThumborDialect({ ...thumbor, product: "thumbor", turnsUpright: settings.THUMBOR_RESPECT_ORIENTATION }),
    imagor: new ThumborDialect({ ...thumbor, product: "imagor", turnsUpright: true }),
    imgix: new ImgixDialect({
      stripPath,
      secret: settings.IMGIX_SECRET,
      hasOwnKeys: settings.SIGNING_KEYS !== undefined,
    }),
    cloudinary: new CloudinaryDialect({ stripPath, secret: settings.CLOUDINARY_SECRET }, native),
    contentful: new ContentfulDialect(stripPath),
    mediax: new MediaxDialect(stripPath, native),
    xform: new XformDialect(stripPath, native),
  };
  const mounts = settings.DIALECTS.map(({ name, path }) => ({ name, path, dialect: dialects[name] }));
  return new MountedDialects(mounts, native, { stripPath, limitsSizes: settings.ALLOWED_SIZES !== undefined });
}

/** What a parsed URL must pass, whatever its syntax. */
export function accessRulesOf({ settings, watermarks, imgproxy }: Config): AccessRules {
  return {
    requireSignature: settings.REQUIRE_SIGNATURE,
    closedBy: imgproxy.closedBy,
    presetsOnly: settings.PRESETS_ONLY,
    allowedSizes: settings.ALLOWED_SIZES?.toSorted((a, b) => a - b) ?? [],
    allowedFormats: settings.imageFormats,
    servesMedia: servesMedia(settings),
    mediaFormats: settings.mediaFormats,
    allowedOrigins: settings.ALLOWED_ORIGINS ?? [],
    watermarks,
  };
}

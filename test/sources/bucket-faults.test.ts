import { describe, expect, test } from "vitest";
import { expectError, expectPicture, pngOf, times } from "../support/faults.ts";
import { configFile } from "../support/files.ts";
import { startOrigin } from "../support/origin.ts";
import { BLUE, RED } from "../support/pictures.ts";
import { startProxy } from "../support/proxy.ts";
import { s3Error } from "../support/s3.ts";
import { causesIn, storageErrors, untilLogged } from "../support/storage.ts";

const [red, blue] = await Promise.all([RED, BLUE].map(pngOf));
const [bucket, older] = [startOrigin(), startOrigin()];
const env = { S3_ENDPOINT: bucket.url, S3_ACCESS_KEY_ID: "id", S3_SECRET_ACCESS_KEY: "secret" };
const start = (url, settings = {}) => {
  const CONFIG = configFile(`[[sources]]\nurl = ["${url}", "${older.url}"]\nttl = 0`);
  return startProxy({ CONFIG, ENABLE_CACHE: true, ...settings }, { env });
};

let count = 0;
/** An image that is blue in the next place of the list. */
function newImage(answer) {
  const name = `${++count}.png`;
  older.files[name] = blue;
  const answerWith = (file) => Object.assign(bucket.files, { [`b/${name}`]: file });
  answerWith(answer);
  return { name, path: `/${name}?size=30`, answerWith };
}

const QUOTED = { message: "SECRET is wrong", more: "<Token-0>SECRET</Token-0>" };
const OUTAGES = [
  [403, "InvalidAccessKeyId", QUOTED, "credentials", /InvalidAccessKeyId/],
  [403, "SignatureDoesNotMatch", QUOTED, "credentials", /SignatureDoesNotMatch/],
  [403, "RequestTimeTooSkewed", {}, "credentials", /RequestTimeTooSkewed.*clock/],
  [403, "AccessDenied", { message: "Request has expired" }, "credentials", /AccessDenied.*clock/],
  [403, "AccessDenied", { message: "SECRET may not perform: kms:Decrypt" }, "credentials", /encryption key/],
  [400, "ExpiredToken", QUOTED, "credentials", /ExpiredToken/],
  [401, "Unauthorized", {}, "credentials", /Unauthorized/],
  [404, "NoSuchBucket", {}, "configuration", /NoSuchBucket/],
  [301, "PermanentRedirect", { headers: { "x-amz-bucket-region": "eu-west-2" } }, "configuration", /Perm.*eu-west-2/],
  [400, "AuthorizationHeaderMalformed", { more: "<Region>eu-north-1</Region>" }, "configuration", /Auth.*eu-north-1/],
  [503, "SlowDown", {}, "unavailable", /SlowDown/],
];

describe.each([
  ["a bucket", "s3://b"],
  ["a bucket behind a plain URL", `${bucket.url}/b`],
])("%s", async (_, url) => {
  const proxy = await start(url);

  test("has its counter at 0 from the start", async () => {
    expect((await proxy.get("/metrics")).text.match(/^image_storage_errors_total.*/gm)).toEqual(
      ["credentials", "configuration", "unavailable"].map(
        (cause) => `image_storage_errors_total{use="source",cause="${cause}"} 0`,
      ),
    );
  });

  test.each(OUTAGES)("%i %s is an outage", async (status, code, details, cause, logged) => {
    const refuse = () => s3Error(status, code, details);
    const [kept, cold] = [newImage(red), newImage(refuse)];
    await expectPicture(proxy.get(kept.path), RED);
    const before = await storageErrors(proxy, "source", cause);
    const answer = await proxy.get(cold.path);
    expectError(answer, 502, "origin_failed");
    expect(await storageErrors(proxy, "source", cause)).toBe(before + 1);

    kept.answerWith(refuse);
    await expectPicture(proxy.get(kept.path), RED, "STALE");
    await expect.poll(() => storageErrors(proxy, "source", cause)).toBe(before + 2);
    kept.answerWith(red);
    await expectPicture(proxy.get(kept.path), RED, "STALE");
    expect(older.requests.filter(({ path }) => [kept.name, cold.name].includes(path))).toEqual([]);
    await untilLogged(proxy, logged);
    expect(causesIn(proxy).filter((line) => logged.test(line))).toHaveLength(1);
    expect(proxy.output.stdout + answer.text).not.toContain("SECRET");
  });

  test.each([
    [404, "NoSuchKey"],
    [403, "AccessDenied"],
  ])("%i %s ends the kept copy, moves on, and is no error", async (status, code) => {
    const image = newImage(red);
    await expectPicture(proxy.get(image.path), RED);
    const before = await proxy.metric("image_storage_errors_total");
    image.answerWith(() => s3Error(status, code));
    await expect.poll(async () => (await proxy.get(`/${image.name}`)).body.equals(blue)).toBe(true);
    expect(await proxy.metric("image_storage_errors_total")).toBe(before);
  });
});

test("a bucket's 403 with no code, or a redirect to another region, is an outage; a name it cannot hold is not", async () => {
  const proxy = await start("s3://b");
  const moved = { headers: { Location: `${older.url}/elsewhere.png` } };
  for (const answer of [() => new Response("<html>", { status: 403 }), () => s3Error(307, "TemporaryRedirect", moved)])
    expectError(await proxy.get(newImage(answer).path), 502, "origin_failed");
  await expectPicture(proxy.get(newImage(() => s3Error(400, "XMinioInvalidObjectName")).path), BLUE);
  expect(await proxy.metric("image_storage_errors_total")).toBe(2);
});

test("an archived object fails, and does not count as bad credentials", async () => {
  const proxy = await start("s3://b");
  expectError(await proxy.get(newImage(() => s3Error(403, "InvalidObjectState")).path), 502, "origin_failed");
  const counts = ["credentials", "configuration", "unavailable"].map((cause) => storageErrors(proxy, "source", cause));
  expect(await Promise.all(counts)).toEqual([0, 0, 1]);
});

test("a bucket that hangs gives 504, and is counted", async () => {
  const proxy = await start("s3://b", { FETCH_TIMEOUT: "100ms" });
  const answers = await times(3, () => proxy.get(newImage(() => new Promise(() => {})).path));
  for (const answer of answers) expectError(answer, 504, "origin_timeout");
  await expect.poll(() => storageErrors(proxy, "source", "unavailable")).toBe(3);
});

test("a bucket that a visitor names is not ours to count", async () => {
  const proxy = await startProxy({ ALLOWED_ORIGINS: `${bucket.url}/`, ALLOW_PRIVATE_ORIGINS: true });
  const { name } = newImage(() => s3Error(403, "InvalidAccessKeyId"));
  expectError(await proxy.get(`/?src=${bucket.url}/b/${name}`), 403, "origin_forbidden");
  expect((await proxy.get("/metrics")).text).not.toContain("image_storage_errors_total");
});

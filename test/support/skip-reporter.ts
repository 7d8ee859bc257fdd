/** Names every skipped test, and in CI fails the run for it. */
export default class SkipReporter {
  onTestRunEnd(modules) {
    const skipped = modules.flatMap((module) => [...module.children.allTests("skipped")]);
    const reasons = Map.groupBy(skipped, (test) => /\[skipped: (.*?)\]/.exec(test.fullName)?.[1] ?? "not selected");
    for (const [reason, tests] of reasons) console.log(`Skipped ${tests.length} tests: ${reason}`);
    // The corpus is not ours to publish, so a CI that has no copy of it may say so.
    const excused = process.env.ALLOW_MISSING_CORPUS ? "needs ../shared/corpus" : undefined;
    if (process.env.CI && [...reasons.keys()].some((reason) => reason !== excused)) {
      console.error("In CI a skipped test is a failure.");
      process.exitCode = 1;
    }
  }
}

/** Names every skipped test, and in CI fails the run for it. */
export default class SkipReporter {
  onTestRunEnd(modules) {
    const skipped = modules.flatMap((module) => [...module.children.allTests("skipped")]);
    const reasons = Map.groupBy(skipped, (test) => /\[skipped: (.*?)\]/.exec(test.fullName)?.[1] ?? "not selected");
    for (const [reason, tests] of reasons) console.log(`Skipped ${tests.length} tests: ${reason}`);
    if (skipped.length > 0 && process.env.CI) {
      console.error("In CI a skipped test is a failure.");
      process.exitCode = 1;
    }
  }
}

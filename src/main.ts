import { exitWith, runCommandLine } from "./cli/command-line.ts";

void exitWith(() => runCommandLine(process.argv.slice(2)));

import { LAUNCH_ARGUMENT } from "./media/process/launcher/plan.ts";

const args = process.argv.slice(2);
// Each run of ffmpeg or LibreOffice starts here, so nothing else is loaded for it.
if (args[0] === LAUNCH_ARGUMENT) void import("./media/process/launcher/main.ts");
else void import("./cli/command-line.ts").then(({ exitWith, runCommandLine }) => exitWith(() => runCommandLine(args)));

import type { MediaInput } from "../input.ts";
import type { MediaTools } from "../tools.ts";
import type { Facts } from "./facts.ts";

export async function probe(_input: MediaInput, _tools: MediaTools): Promise<Facts> {
  throw new Error("to be built");
}

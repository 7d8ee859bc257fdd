import { LONGEST_CODE } from "../../jpeg-format.ts";

/** It stands in for the code of all ones, which JPEG forbids. */
const RESERVED = -1;

interface Tree {
  count: number;
  branches?: [Tree, Tree];
}

/** The best table for symbols that occur so often, as a file defines one: 16 counts of codes by length, then the symbols. */
export function bestHuffmanTable(counts: Uint32Array): number[] {
  const leaves = [{ symbol: RESERVED, count: 0 }];
  counts.forEach((count, symbol) => {
    if (count > 0) leaves.push({ symbol, count });
  });
  leaves.sort((a, b) => a.count - b.count);

  const codesOfLength = new Array<number>(leaves.length + LONGEST_CODE).fill(0);
  const add = (length: number, codes: number): void => {
    codesOfLength[length] = (codesOfLength[length] ?? 0) + codes;
  };
  const countLeaves = ({ branches }: Tree, depth: number): void => {
    if (branches) for (const branch of branches) countLeaves(branch, depth + 1);
    else add(depth, 1);
  };
  countLeaves(treeOf(leaves), 0);

  // Two codes that are too long give way: one takes their parent's place, the other shares a shorter code's.
  for (let length = codesOfLength.length - 1; length > LONGEST_CODE; length--) {
    while (codesOfLength[length]) {
      const shorter = codesOfLength.findLastIndex((codes, at) => codes > 0 && at < length - 1);
      add(length, -2);
      add(length - 1, 1);
      add(shorter + 1, 2);
      add(shorter, -1);
    }
  }
  add(codesOfLength.findLastIndex(Boolean), -1);
  const symbols = leaves.slice(1).map(({ symbol }) => symbol);
  return [...codesOfLength.slice(1, LONGEST_CODE + 1), ...symbols.reverse()];
}

/** Joins the two rarest until one is left. Joined trees come out in rising order, so two queues do for a heap. */
function treeOf(rarestFirst: Tree[]): Tree {
  const leaves = [...rarestFirst];
  const joined: Tree[] = [];
  const rarest = (): Tree =>
    ((leaves[0]?.count ?? Infinity) <= (joined[0]?.count ?? Infinity) ? leaves : joined).shift() as Tree;
  while (leaves.length + joined.length > 1) {
    const branches: [Tree, Tree] = [rarest(), rarest()];
    joined.push({ count: branches[0].count + branches[1].count, branches });
  }
  return rarest();
}

/** Calls `each` for every symbol of a table's definition. */
export function eachCode(definition: number[], each: (symbol: number, code: number, length: number) => void): void {
  let [code, at] = [0, LONGEST_CODE];
  for (let length = 1; length <= LONGEST_CODE; length++, code *= 2) {
    for (let left = definition[length - 1] ?? 0; left > 0; left--) each(definition[at++] ?? 0, code++, length);
  }
}

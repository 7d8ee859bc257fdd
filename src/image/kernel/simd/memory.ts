export const VECTOR: usize = 16;

/** Vector loops may read and write this far past the end of what they were given. */
const OVERRUN: usize = 256;

/** Memory for one task, which may still hold an earlier task's data. For what is written before it is read. */
export function reserve(bytes: usize): usize {
  return heap.alloc(bytes + OVERRUN);
}

/** Zeroed memory for one task. */
export function allocate(bytes: usize): usize {
  const start = reserve(bytes);
  memory.fill(start, 0, bytes + OVERRUN);
  return start;
}

/** Nothing is freed during a task. Each starts with this. */
export function freeAll(): void {
  heap.reset();
}

// @inline
export function roundUp(value: i32, multiple: i32): i32 {
  return ((value + multiple - 1) / multiple) * multiple;
}

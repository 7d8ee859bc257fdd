const tasks = [];

/** Runs when the test file ends, last registered first. */
export function atEnd(task) {
  tasks.push(task);
}

export async function cleanUp() {
  for (const task of tasks.splice(0).reverse()) await task();
}

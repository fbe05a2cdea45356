// The files in what was dropped on the page, through all its folders.

/** Gives `{ file, path }` for each, from FileSystemEntry objects. */
export async function filesIn(entries) {
  const found = entries.map(async (entry) => {
    if (entry.isDirectory) return filesIn(await children(entry));
    const file = await new Promise((resolve, reject) => entry.file(resolve, reject));
    return { file, path: entry.fullPath.slice(1) };
  });
  return (await Promise.all(found)).flat();
}

async function children(folder) {
  const [reader, all] = [folder.createReader(), []];
  for (;;) {
    // Each call gives only the next hundred or so.
    const some = await new Promise((resolve, reject) => reader.readEntries(resolve, reject));
    if (some.length === 0) return all;
    all.push(...some);
  }
}

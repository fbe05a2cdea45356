// Packs several files as one upload: a POSIX tar, whose PAX records carry paths of any length.

const BLOCK = 512;
const bytesOf = (text) => new TextEncoder().encode(text);
const padding = (size) => new Uint8Array((BLOCK - (size % BLOCK)) % BLOCK);

/** Of `{ file, path }`, with gzip. */
export function packed(members) {
  const parts = members.flatMap(({ file, path }) => {
    const record = pathRecord(path);
    const named = [header("x", record.length), record, padding(record.length)];
    return [...named, header("0", file.size), file, padding(file.size)];
  });
  const tar = new Blob([...parts, new Uint8Array(2 * BLOCK)]);
  return new Response(tar.stream().pipeThrough(new CompressionStream("gzip"))).blob();
}

function pathRecord(path) {
  // A record begins with its own length, which counts those digits too.
  const rest = ` path=${path}\n`;
  const size = bytesOf(rest).length;
  return bytesOf(`${size + String(size + String(size).length).length}${rest}`);
}

function header(type, size) {
  const block = new Uint8Array(BLOCK);
  const put = (offset, text) => block.set(bytesOf(text), offset);
  const octal = (value, digits) => `${value.toString(8).padStart(digits, "0")}\0`;
  put(0, "member");
  put(100, octal(0o644, 7));
  put(124, octal(size, 11));
  put(156, type);
  put(257, "ustar\x0000");
  // The checksum is taken with spaces in its own place.
  put(148, " ".repeat(8));
  const checksum = block.reduce((sum, byte) => sum + byte);
  put(148, octal(checksum, 6));
  return block;
}

// The first rows of a text file, also in a gzip, tar or zip. They give hints, and decide nothing
// about how the service reads it.

const HEAD_BYTES = 65_536;
// As far down as the service looks for a header.
const LINES = 50;
// The end of a zip's directory, with the longest comment.
const ZIP_END_BYTES = 22 + 65_535;
const SEPARATORS = [",", ";", "\\t", "|", " "];
const CELLS = SEPARATORS.map((mark) => new RegExp(`(?:^|[${mark}])("[^"]*"|[^${mark}]*)`, "g"));

/** Each line comes once for each way to split it. None, if the browser cannot read the file. */
export async function firstRows(file) {
  try {
    const text = decoded(await head(file));
    // In a tar, a file's first line follows the zeros that end its header.
    const lines = text.split(/[\r\n]+/, LINES).map((line) => line.split("\0").at(-1).trim());
    return lines.filter((line) => !/[\x01-\x08]/.test(line)).flatMap(splits);
  } catch {
    return [];
  }
}

/** The widest row of names that has figures as wide below it, or none. */
export function headerIn(rows) {
  const hasFigures = (row) => row.some((cell) => /^-?[\d.,]+$/.test(cell));
  const widths = new Set(rows.filter(hasFigures).map((row) => row.length));
  const named = rows.filter((row) => row.length > 1 && widths.has(row.length) && !hasFigures(row));
  return named.toSorted((a, b) => b.length - a.length)[0]?.filter(Boolean) ?? [];
}

const splits = (line) =>
  CELLS.map((cell) =>
    [...line.replace(/ +/g, " ").matchAll(cell)].map(([, text]) => text.replaceAll('"', "").trim()),
  );

const bytesIn = async (blob) => new Uint8Array(await blob.arrayBuffer());

async function head(file) {
  const bytes = await bytesIn(file.slice(0, HEAD_BYTES));
  const mark = String.fromCharCode(...bytes.subarray(0, 4));
  if (mark.startsWith("\x1f\x8b")) return inflated(file, "gzip");
  return mark === "PK\x03\x04" ? largestInZip(file) : bytes;
}

async function inflated(blob, format) {
  const reader = blob.stream().pipeThrough(new DecompressionStream(format)).getReader();
  const chunks = [];
  for (let size = 0; size < HEAD_BYTES; size += chunks.at(-1).length) {
    const { value, done } = await reader.read();
    if (done) break;
    chunks.push(value);
  }
  await reader.cancel();
  return bytesIn(new Blob(chunks).slice(0, HEAD_BYTES));
}

/** The largest, as the first is often a readme. */
async function largestInZip(file) {
  const view = async (...range) => new DataView(await file.slice(...range).arrayBuffer());
  const tail = await view(-ZIP_END_BYTES);
  let end = tail.byteLength - 22;
  while (tail.getUint32(end, true) !== 0x06054b50) end -= 1;
  const start = tail.getUint32(end + 16, true);
  const list = await view(start, start + tail.getUint32(end + 12, true));
  const [short, long] = [(at) => list.getUint16(at, true), (at) => list.getUint32(at, true)];
  let best = 0;
  for (let at = 0; at < list.byteLength;) {
    if (long(at + 24) > long(best + 24)) best = at;
    at += 46 + short(at + 28) + short(at + 30) + short(at + 32);
  }
  const local = await view(long(best + 42), long(best + 42) + 30);
  const from = long(best + 42) + 30 + local.getUint16(26, true) + local.getUint16(28, true);
  const member = file.slice(from, from + long(best + 20));
  return short(best + 10) ? inflated(member, "deflate-raw") : bytesIn(member.slice(0, HEAD_BYTES));
}

function decoded(bytes) {
  // UTF-16 has its mark, or else a zero beside each of the first few letters.
  const isWide = (high) =>
    (bytes[high] === 0xfe && bytes[1 - high] === 0xff) ||
    [0, 2, 4].every((at) => bytes[at + high] === 0 && bytes[at + 1 - high] > 0);
  if (isWide(1) || isWide(0))
    return new TextDecoder(isWide(1) ? "utf-16le" : "utf-16be").decode(bytes);
  // As a stream, since the last letter may be cut in two.
  const text = new TextDecoder().decode(bytes, { stream: true });
  return text.includes("\ufffd") ? new TextDecoder("windows-1252").decode(bytes) : text;
}

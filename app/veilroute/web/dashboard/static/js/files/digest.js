// Tells a file that is chosen again from another one. The digest never leaves the browser.
//
// It is 64 bits of MurmurHash3's mixing, as crypto.subtle is missing from pages served over plain
// HTTP, and cannot read a file in parts. Names and dates would not do: an edit can keep both.

const PART_BYTES = 4 * 1024 * 1024;

/** Of `{ file, path }`, in any order. Paths count only where they are sent, in an archive. */
export async function digestOf(members, withPaths) {
  const sorted = members.toSorted((a, b) => (a.path < b.path ? -1 : 1));
  const heading = ({ file, path }) => JSON.stringify([file.size, withPaths && path]);
  const whole = new Blob(sorted.flatMap((member) => [heading(member), member.file]));
  const lanes = Int32Array.of(1, 2);
  for (let start = 0; start < whole.size; start += PART_BYTES) {
    const bytes = new Uint8Array(await whole.slice(start, start + PART_BYTES).arrayBuffer());
    const words = new Int32Array(Math.ceil(bytes.length / 4));
    new Uint8Array(words.buffer).set(bytes);
    absorb(lanes, words);
  }
  return lanes.join();
}

const rotated = (word, bits) => (word << bits) | (word >>> (32 - bits));

function absorb(lanes, words) {
  let [first, second] = lanes;
  for (let place = 0; place < words.length; place += 1) {
    first ^= Math.imul(rotated(Math.imul(words[place], 0x239b961b), 15), 0xab0e9789);
    first = (Math.imul(rotated(first, 19) + second, 5) + 0x561ccd1b) | 0;
    second ^= Math.imul(rotated(Math.imul(words[place], 0x38b34ae5), 17), 0xa1e38b93);
    second = (Math.imul(rotated(second, 17) + first, 5) + 0x0bcaa747) | 0;
  }
  lanes.set([first, second]);
}

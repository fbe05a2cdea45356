// Reads the service's own vector tiles, which have one layer, and one line in each feature.

const [LAYER, FEATURE, KEY, VALUE, EXTENT] = [3, 2, 3, 4, 5];
const [TAGS, GEOMETRY] = [2, 4];
const [STRING, DOUBLE, BOOL] = [1, 3, 7];
const [VARINT, EIGHT_BYTES] = [0, 1];
const utf8 = new TextDecoder("utf-8", { ignoreBOM: true });

/** Features as in GeoJSON, but with the world as a unit square. */
export function readTile(buffer, { z, x, y }) {
  const reader = new Reader(buffer);
  const [keys, values, lines] = [[], [], []];
  let extent = 4096;
  reader.fields(buffer.byteLength, (outer, layerEnd) => {
    if (outer !== LAYER) return;
    reader.fields(layerEnd, (field, end) => {
      if (field === FEATURE) lines.push(readLine(reader, end));
      else if (field === KEY) keys.push(reader.text(end));
      else if (field === VALUE) values.push(readValue(reader, end));
      else if (field === EXTENT) extent = reader.varint();
    });
  });
  const place = (across, down) => [(x + across / extent) / 2 ** z, (y + down / extent) / 2 ** z];
  return lines.map(({ [TAGS]: tags, [GEOMETRY]: commands }) => {
    const properties = {};
    for (let at = 0; at < tags.length; at += 2) properties[keys[tags[at]]] = values[tags[at + 1]];
    return { properties, geometry: { coordinates: follow(commands, place) } };
  });
}

function readLine(reader, lineEnd) {
  const lists = {};
  reader.fields(lineEnd, (field, end) => {
    lists[field] = [];
    while (reader.at < end) lists[field].push(reader.varint());
  });
  return lists;
}

function readValue(reader, valueEnd) {
  let value;
  reader.fields(valueEnd, (field, end) => {
    if (field === STRING) value = reader.text(end);
    else if (field === DOUBLE) value = reader.view.getFloat64(reader.at, true);
    else value = field === BOOL ? reader.varint() > 0 : reader.varint();
  });
  return value;
}

/** The commands are a move with its point, and then a line with its steps. */
function follow(commands, place) {
  const signed = (at) => (commands[at] >> 1) ^ -(commands[at] & 1);
  let [across, down] = [signed(1), signed(2)];
  const points = [place(across, down)];
  for (let at = 4; at < commands.length; at += 2) {
    across += signed(at);
    down += signed(at + 1);
    points.push(place(across, down));
  }
  return points;
}

class Reader {
  at = 0;

  constructor(buffer) {
    this.bytes = new Uint8Array(buffer);
    this.view = new DataView(buffer);
  }

  /** Calls `visit(number, end)` at the content of each protobuf field, which it need not read. */
  fields(messageEnd, visit) {
    while (this.at < messageEnd) {
      const key = this.varint();
      const type = key & 7;
      const size = type === VARINT ? this.#varintSize() : type === EIGHT_BYTES ? 8 : this.varint();
      const end = this.at + size;
      visit(key >> 3, end);
      this.at = end;
    }
  }

  varint() {
    let number = 0;
    for (let scale = 1; ; scale *= 128) {
      const byte = this.bytes[this.at++];
      number += (byte & 127) * scale;
      if (!(byte & 128)) return number;
    }
  }

  text(end) {
    return utf8.decode(this.bytes.subarray(this.at, end));
  }

  #varintSize() {
    let size = 1;
    while (this.bytes[this.at + size - 1] & 128) size += 1;
    return size;
  }
}

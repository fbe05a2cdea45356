// What a page shows, kept in its address so that a reload or a link shows the same. That part of an
// address is never sent to a server.

const parts = () => location.hash.split("?");

export const fromAddress = (name) => new URLSearchParams(parts()[1]).get(name);

/** Null takes a name out. */
export function addressWith(values) {
  const [path, search] = parts();
  const query = new URLSearchParams(search);
  for (const [name, value] of Object.entries(values)) {
    if (value == null) query.delete(name);
    else query.set(name, value);
  }
  const text = String(query).replaceAll("%2C", ",");
  return text ? `${path}?${text}` : path;
}

/** It adds no step to the history, and a page that was left writes nothing. */
export function keepInAddress(values, signal) {
  if (!signal.aborted) history.replaceState(null, "", addressWith(values));
}

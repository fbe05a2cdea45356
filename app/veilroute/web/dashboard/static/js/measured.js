// How far a release's numbers rest on data, and which range to show with a time.

const GUESS_BELOW = 0.5;

/** Of an edge's `measured`, or a slot's `slot_measured`. Older releases give null. */
export const isGuess = (measured) => measured != null && measured < GUESS_BELOW;

/** That of one trip where it is known, and otherwise that of the mean. */
export const likelyRange = (time) => time.trip_interval ?? time.interval;

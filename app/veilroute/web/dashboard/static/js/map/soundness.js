// Colours that show a misread map at once: its one-ways, and the parts that routes cannot reach.

import { whole } from "../format.js";

// By the names that tiles give them.
const LINKS = {
  two_way: { colour: "--road-1", label: "Two-way" },
  one_way: { colour: "--route", label: "One-way" },
  trapped: { colour: "--road-2", label: "No way in, or no way out", width: 1.3 },
  disconnected: { colour: "--road-4", label: "Disconnected", width: 1.6 },
};

export function soundness(roads, network, records) {
  const judge = roads.isTiled
    ? ({ link }) => ({ link, isOneWay: link === "one_way" })
    : judgeOf(roads, network, records);
  const edges = Object.fromEntries(Object.keys(LINKS).map((link) => [link, []]));
  const arrows = new Set();
  roads.edges.forEach((edge, at) => {
    const { link, isOneWay } = judge(edge);
    edges[link].push(at);
    if (isOneWay) arrows.add(at);
  });
  const total = (link) => roads.tileJson?.links[link] ?? edges[link].length;
  return {
    title: "Edges",
    classes: Object.keys(LINKS)
      .filter(total)
      .map((link) => ({
        ...LINKS[link],
        label: `${LINKS[link].label}: ${whole(total(link))}`,
        edges: edges[link],
        arrows,
      })),
  };
}

function judgeOf(roads, { directed }, records) {
  const numbers = new Map();
  const number = (id) => numbers.get(id) ?? numbers.set(id, numbers.size).get(id);
  const arcs = records.map(({ source, target }) => [number(source), number(target)]);
  const turned = arcs.map(([tail, head]) => [head, tail]);
  const [ahead, back] = [arcs, turned].map((each) => neighbours(numbers.size, each));
  const either = ahead.map((heads, node) => heads.concat(back[node]));
  const isJoined = inLargestPart(either, [...either.keys()]);
  const isReachable = directed ? inLargestPart(back, lastFinishedFirst(ahead)) : isJoined;

  const key = (from, to, { length }) => `${number(from)} ${number(to)} ${Math.round(length)}`;
  const drawn = new Set(roads.edges.map((edge) => key(edge.source, edge.target, edge)));
  return (edge) => {
    const ends = [number(edge.source), number(edge.target)];
    const isOneWay = directed && !drawn.has(key(edge.target, edge.source, edge));
    if (!ends.every(isJoined)) return { link: "disconnected", isOneWay };
    if (!ends.every(isReachable)) return { link: "trapped", isOneWay };
    return { link: isOneWay ? "one_way" : "two_way", isOneWay };
  };
}

function neighbours(count, arcs) {
  const lists = Array.from({ length: count }, () => []);
  for (const [tail, head] of arcs) lists[tail].push(head);
  return lists;
}

/** Floods from each start in turn. Gives a test of whether a node is in the largest flood. */
function inLargestPart(lists, starts) {
  const part = new Int32Array(lists.length).fill(-1);
  let largest = { size: 0 };
  for (const start of starts) {
    if (part[start] >= 0) continue;
    const found = [start];
    part[start] = start;
    for (const node of found) {
      for (const next of lists[node]) {
        if (part[next] >= 0) continue;
        part[next] = start;
        found.push(next);
      }
    }
    if (found.length > largest.size) largest = { size: found.length, start };
  }
  return (node) => part[node] === largest.start;
}

/** In this order, floods against the arcs find the nodes that can all reach one another. */
function lastFinishedFirst(lists) {
  const tried = new Int32Array(lists.length).fill(-1);
  const finished = [];
  for (const start of lists.keys()) {
    const path = tried[start] < 0 ? [start] : [];
    while (path.length) {
      const node = path.at(-1);
      const next = lists[node][++tried[node]];
      if (next === undefined) finished.push(path.pop());
      else if (tried[next] < 0) path.push(next);
    }
  }
  return finished.reverse();
}

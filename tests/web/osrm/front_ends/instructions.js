// Reads a route reply, and prints what the driver is told at each step.
const words = require("osrm-text-instructions")("v5");

const { legs } = JSON.parse(require("fs").readFileSync(0, "utf8")).routes[0];
legs.forEach(({ steps }, legIndex) => {
  for (const step of steps) {
    const { classes } = step.intersections.at(-1);
    console.log(words.compile("en", step, { legIndex, legCount: legs.length, classes }));
  }
});

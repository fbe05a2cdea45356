// Drives the route at each URL to its end, with Ferrostar's own parser, simulator and controller.
// Reads a JSON list of URLs, and writes what was shown and said on each drive.

import { readFileSync } from "node:fs";
import * as ferrostar from "@stadiamaps/ferrostar";

const METRES_BETWEEN_FIXES = 10;
const CONFIG = {
  stepAdvance: { DistanceToEndOfStep: { distance: 10, minimumHorizontalAccuracy: 25 } },
  routeDeviationTracking: {
    StaticThreshold: { minimumHorizontalAccuracy: 25, maxAcceptableDeviation: 25 },
  },
  snappedLocationCourseFiltering: "SnapToRoute",
};

async function drive(url) {
  // Its own requests are Valhalla's, so an app fetches the URL itself and uses only the parser.
  const reply = new Uint8Array(await (await fetch(url)).arrayBuffer());
  const [route] = new ferrostar.RouteAdapter(url, "auto").parseResponse(reply);
  const controller = new ferrostar.NavigationController(route, CONFIG);
  // Its simulator leaps over the first segment of a line, so that one has no length.
  const line = [route.geometry[0], ...route.geometry];
  let car = ferrostar.locationSimulationFromCoordinates(line, METRES_BETWEEN_FIXES, "None");
  let state = controller.getInitialState(car.current_location);
  const [spoken, shown, annotations] = [new Map(), new Map(), new Set()];
  let wasOffRoute = false;

  // It stands at the end for a few fixes, as the controller advances one step for each.
  for (let standing = 0; state.Navigating && standing < 5;) {
    const { remainingSteps, spokenInstruction, visualInstruction, ...now } = state.Navigating;
    const step = route.steps.length - remainingSteps.length;
    if (spokenInstruction)
      spoken.set(spokenInstruction.utteranceId, [step, spokenInstruction.text]);
    if (visualInstruction) {
      const { triggerDistanceBeforeManeuver, primaryContent, subContent } = visualInstruction;
      const banner = { step, ...primaryContent, lanes: subContent?.laneInfo };
      shown.set(`${step} ${triggerDistanceBeforeManeuver}`, banner);
    }
    if (now.annotationJson)
      Object.keys(JSON.parse(now.annotationJson)).forEach((name) => annotations.add(name));
    wasOffRoute ||= now.deviation !== "NoDeviation";
    standing += car.remaining_locations.length === 0;
    car = ferrostar.advanceLocationSimulation(car);
    state = controller.updateUserLocation(car.current_location, state);
  }
  return {
    isComplete: state === "Complete",
    wasOffRoute,
    instructions: route.steps.map(({ instruction }) => instruction),
    annotatedSegments: route.steps.map((step) => step.annotations?.length ?? 0),
    segments: route.steps.map(({ geometry }) => geometry.length - 1),
    annotations: [...annotations].sort(),
    spoken: [...spoken.values()],
    shown: [...shown.values()],
  };
}

const drives = [];
for (const url of JSON.parse(readFileSync(0, "utf8"))) drives.push(await drive(url));
console.log(JSON.stringify(drives));

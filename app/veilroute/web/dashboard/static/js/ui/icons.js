import { svg } from "./dom.js";

const RING = "M12 3a9 9 0 1 0 0 18a9 9 0 0 0 0-18";
const OUTLINES = {
  info: `${RING}M12 11v5M12 8v.01`,
  good: `${RING}M8.5 12.5l2.5 2.5l4.5-5.5`,
  warning: "M12 4l9 16H3zM12 10.5v4M12 17.2v.01",
  danger: `${RING}M12 7.5v5.5M12 16.3v.01`,
  shield: "M12 3l8 3v6c0 4.5-3.5 7.7-8 9c-4.5-1.3-8-4.5-8-9V6zM9 12l2 2l4-4.5",
  plus: "M12 5v14M5 12h14",
  minus: "M5 12h14",
  frame: "M4 9V4h5M20 9V4h-5M4 15v5h5M20 15v5h-5",
  download: "M12 4v11M7.5 11l4.5 4.5l4.5-4.5M5 20h14",
  upload: "M12 16V5M7.5 9l4.5-4.5L16.5 9M5 20h14",
};

export const icon = (name) =>
  svg(
    "svg.icon",
    { viewBox: "0 0 24 24", "aria-hidden": "true" },
    svg("path", { d: OUTLINES[name] }),
  );

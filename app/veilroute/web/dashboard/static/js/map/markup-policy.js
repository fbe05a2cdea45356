// The content security policy has the browser refuse every string as markup, unless this lets it
// through. Leaflet needs plain text for its scale, and one constant to detect SVG.

window.trustedTypes?.createPolicy("default", {
  createHTML: (text) => (text === "<svg/>" || !text.includes("<") ? text : null),
});

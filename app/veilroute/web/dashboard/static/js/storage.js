// Remembered values. Where the browser refuses storage, they last until the page is reloaded.

function store(area) {
  const fallback = new Map();
  return {
    get(name) {
      try {
        return JSON.parse(window[area].getItem(`veilroute.${name}`)) ?? fallback.get(name);
      } catch {
        return fallback.get(name);
      }
    },
    set(name, value) {
      try {
        window[area].setItem(`veilroute.${name}`, JSON.stringify(value));
      } catch {
        fallback.set(name, value);
      }
    },
  };
}

export const tabStore = store("sessionStorage");
export const browserStore = store("localStorage");

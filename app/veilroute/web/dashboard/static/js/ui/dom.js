// Builds elements. A string is always a text node, so nothing that a user wrote becomes markup.

const SVG = "http://www.w3.org/2000/svg";

/** h("a.big", { href, onclick }, "text", [more]). Null and false are left out. */
export const h = (selector, ...rest) => build(selector, rest, (tag) => document.createElement(tag));
export const svg = (selector, ...rest) =>
  build(selector, rest, (tag) => document.createElementNS(SVG, tag));

export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter(isPresent));
  return element;
}

const isPresent = (value) => value != null && value !== false;

function build(selector, rest, create) {
  const [tag, ...classes] = selector.split(".");
  const element = create(tag);
  if (classes.length) element.classList.add(...classes);
  const attributes = rest[0]?.constructor === Object ? rest.shift() : {};
  for (const [name, value] of Object.entries(attributes)) {
    if (isPresent(value)) apply(element, name, value);
  }
  return fill(element, rest);
}

function apply(element, name, value) {
  if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
  // The content security policy forbids the style attribute, but not the style object.
  else if (name === "style") Object.assign(element.style, value);
  else element.setAttribute(name, value === true ? "" : value);
}

let lastId = 0;
export const uniqueId = () => `id-${++lastId}`;

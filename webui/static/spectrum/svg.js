// Drawing primitives. Looks are attributes, not CSS, so that a downloaded figure stands alone.

export const COLOURS = {
  b: "#1660b8",
  a: "#1660b8",
  y: "#c62828",
  immonium: "#7a3fa8",
  precursor: "#2c7a4b",
  ink: "#1c2430",
  muted: "#5b6673",
  grass: "#aab2bc",
  grid: "#e9ecf0",
  mark: "#b36200",
};
export const FONT = "system-ui, 'Segoe UI', Helvetica, Arial, sans-serif";

/** Add an element. `text` is only ever text, whatever a spectrum's title holds. */
export function add(parent, name, attributes = {}, text = "") {
  const element = document.createElementNS("http://www.w3.org/2000/svg", name);
  for (const [key, value] of Object.entries(attributes)) {
    element.setAttribute(key, typeof value === "number" ? +value.toFixed(2) : value);
  }
  // XML, unlike HTML, cannot hold control characters.
  element.textContent = String(text).replace(/[\x00-\x1f\ufffe\uffff]/g, " ");
  parent?.append(element);
  return element;
}

export function line(parent, x1, y1, x2, y2, stroke, attributes = {}) {
  return add(parent, "line", { x1, y1, x2, y2, stroke, ...attributes });
}

export function label(parent, x, y, text, attributes = {}) {
  const look = { fill: COLOURS.muted, "text-anchor": "middle" };
  return add(parent, "text", { x, y, ...look, ...attributes }, text);
}

/** A linear map with its inverse. */
export function scale([low, high], [from, to]) {
  const slope = (to - from) / (high - low);
  const map = (value) => from + (value - low) * slope;
  map.invert = (pixel) => low + (pixel - from) / slope;
  return map;
}

/** About `count` round numbers between two values. */
export function ticks(low, high, count) {
  const rough = (high - low) / count;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
  const first = Math.ceil(low / step);
  const length = Math.max(0, Math.floor(high / step) - first + 1);
  return Array.from({ length }, (_, at) => +((first + at) * step).toPrecision(10));
}

const ruler = document.createElement("canvas").getContext("2d");

export function textWidth(text, size = 11) {
  ruler.font = `600 ${size}px ${FONT}`;
  return ruler.measureText(text).width;
}

/** The greatest of many values; `Math.max(...values)` overflows the stack on a long list. */
export function greatest(values, floor = 0) {
  return values.reduce((most, value) => Math.max(most, value), floor);
}

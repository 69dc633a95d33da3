// The narrow graphs under the peaks, on the same m/z axis. Each returns its height.

import { add, COLOURS, greatest, label, line, scale, ticks } from "./svg.js";

const TRACK_HEIGHT = 50;
const GAP = 14;

const brief = (value) => +value.toPrecision(2);

export function drawAxisTitle(parent, y, text) {
  label(parent, 0, 0, text, { transform: `translate(11 ${y.toFixed(1)}) rotate(-90)` });
}

export function drawMzAxis(parent, frame, y) {
  line(parent, frame.left, y, frame.right, y, COLOURS.muted);
  for (const value of ticks(...frame.range, (frame.right - frame.left) / 70)) {
    const x = frame.x(value);
    line(parent, x, y, x, y + 4, COLOURS.muted);
    if (x < frame.right - 40) label(parent, x, y + 16, value);
  }
  label(parent, frame.right, y + 16, "m/z", { "text-anchor": "end", "font-style": "italic" });
  return 20;
}

function drawTrack(parent, frame, top, title, [low, high]) {
  const toY = scale([low, high], [top + GAP + TRACK_HEIGHT, top + GAP]);
  const box = { x: frame.left, y: toY(high), width: frame.right - frame.left, height: TRACK_HEIGHT };
  add(parent, "rect", { ...box, fill: "#f7f8fa" });
  line(parent, frame.left, toY(0), frame.right, toY(0), COLOURS.grass);
  const look = { "text-anchor": "end", "font-size": 10 };
  label(parent, frame.left - 5, toY(high) + 7, brief(high), look);
  label(parent, frame.left - 5, toY(low), brief(low), look);
  drawAxisTitle(parent, top + GAP + TRACK_HEIGHT / 2, title);
  return toY;
}

export function drawRelevance(parent, figure, frame, top) {
  if (!figure.relevance) return 0;
  const values = figure.relevance;
  const range = [-greatest(values.map((value) => -value)), greatest(values) || 1];
  const toY = drawTrack(parent, frame, top, "relevance", range);
  const colours = new Map(figure.top?.matches.map((each) => [each.peak, COLOURS[each.series]]));
  for (const peak of frame.visible.toSorted((a, b) => colours.has(a) - colours.has(b))) {
    const x = frame.x(figure.mz[peak]);
    const colour = colours.get(peak) ?? COLOURS.grass;
    line(parent, x, toY(0), x, toY(values[peak]), colour, { "data-peak": peak });
  }
  return GAP + TRACK_HEIGHT;
}

/** The core engine's margins: a filled diamond is in the core. No rival at all counts as the top. */
export function drawMargins(parent, figure, frame, top) {
  if (!figure.assignments.length) return 0;
  const highest = greatest(figure.assignments.map(({ margin }) => margin ?? 0)) || 1;
  const toY = drawTrack(parent, frame, top, "margin", [0, highest]);
  const visible = new Set(frame.visible);
  for (const { peak, ion, margin, in_core } of figure.assignments) {
    if (!visible.has(peak)) continue;
    const [x, y] = [frame.x(figure.mz[peak]), toY(margin ?? highest)];
    const colour = COLOURS[ion[0]] ?? COLOURS.muted;
    const group = add(parent, "g", { "data-peak": peak, class: in_core ? "core" : "" });
    line(group, x, toY(0), x, y, colour);
    const d = `M${x} ${y - 4}l4 4l-4 4l-4-4z`;
    add(group, "path", { d, stroke: colour, fill: in_core ? colour : "#fff" });
  }
  return GAP + TRACK_HEIGHT;
}

/** Dots for the chosen peptide, rings for its mirror. */
export function drawErrors(parent, figure, frame, top) {
  if (!figure.top) return 0;
  const { value, unit } = figure.tolerance;
  const toY = drawTrack(parent, frame, top, `error, ${unit}`, [-value, value]);
  const visible = new Set(frame.visible);
  for (const side of ["bottom", "top"]) {
    for (const match of figure[side]?.matches.filter(({ peak }) => visible.has(peak)) ?? []) {
      const colour = COLOURS[match.series];
      add(parent, "circle", {
        cx: frame.x(figure.mz[match.peak]),
        cy: toY(unit === "ppm" ? match.error_ppm : match.error_da),
        ...(side === "top" ? { r: 2.2, fill: colour } : { r: 3.6, fill: "none", stroke: colour }),
        "data-peak": match.peak,
        "data-side": side,
      });
    }
  }
  return GAP + TRACK_HEIGHT;
}

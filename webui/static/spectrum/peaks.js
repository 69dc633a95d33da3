// The peaks with their labels: upwards for the chosen peptide, downwards for its mirror.

import { LABEL_HEIGHT, placeLabels, shortLabel } from "./labels.js";
import { add, COLOURS, greatest, label, line } from "./svg.js";

const HEADROOM = 24;
const FAINT_PIXELS = 7;
const UNEXPLAINED_LABELS = 6;

const isBackbone = (match) => ["b", "y"].includes(match.series) && !match.loss;

function drawIntensityAxis(parent, frame, toY, toHeight) {
  line(parent, frame.left, toY(0), frame.left, toY(toHeight(1)), COLOURS.grass);
  for (const share of [0.25, 0.5, 0.75, 1]) {
    const y = toY(toHeight(share));
    line(parent, frame.left - 4, y, frame.left, y, COLOURS.grass);
    label(parent, frame.left - 7, y + 4, share * 100, { "text-anchor": "end" });
  }
}

/** A minor ion on a faint peak is often chance, so its label waits for a zoom or the √ scale. */
function labelWishes(stems, figure) {
  const tallestFirst = stems.toSorted((one, other) => other.height - one.height);
  const importance = (stem) => 2 * stem.isDeciding + (isBackbone(stem.match) && stem.match.charge === 1);
  const explained = tallestFirst
    .filter((stem) => stem.match && (importance(stem) || stem.height >= FAINT_PIXELS))
    .sort((one, other) => importance(other) - importance(one))
    .map((stem) => ({
      ...stem,
      text: (stem.isDeciding ? "★" : "") + shortLabel(stem.match),
      reach: importance(stem) ? 120 : 28,
    }));
  const unexplained = tallestFirst
    .filter((stem) => !stem.match)
    .slice(0, explained.length ? UNEXPLAINED_LABELS : 40)
    .map((stem) => ({ ...stem, text: figure.mz[stem.peak].toFixed(2), reach: 4 }));
  return [...explained, ...unexplained];
}

/** `sign` is -1 for peaks that rise from `baseline`, and 1 for peaks that hang from it. */
export function drawPeaks(parent, figure, side, frame, { baseline, sign, height, isRooted }) {
  const reading = figure[side];
  const matches = new Map(reading?.matches.map((match) => [match.peak, match]));
  const used = new Set(reading?.used_peaks);
  const deciding = new Set(reading?.deciding_peaks);
  const tallest = greatest(frame.visible.map((peak) => figure.intensity[peak]));
  const toHeight = (share) => (isRooted ? Math.sqrt(share) : share) * (height - HEADROOM);
  const toY = (pixels) => baseline + sign * pixels;
  drawIntensityAxis(parent, frame, toY, toHeight);

  const stems = frame.visible.map((peak) => ({
    peak,
    x: frame.x(figure.mz[peak]),
    height: Math.max(1, toHeight(figure.intensity[peak] / tallest)),
    match: matches.get(peak),
    isDeciding: deciding.has(peak),
  }));
  const isGrass = (stem) => !stem.match && !used.has(stem.peak);
  const grass = stems.filter(isGrass);
  const d = grass.map((stem) => `M${stem.x.toFixed(1)} ${baseline}V${toY(stem.height).toFixed(1)}`);
  add(parent, "path", { d: d.join(""), stroke: COLOURS.grass, fill: "none" });

  for (const stem of stems.filter((each) => !isGrass(each))) {
    const colour = stem.match ? COLOURS[stem.match.series] : COLOURS.muted;
    const group = add(parent, "g", { "data-peak": stem.peak, "data-side": side });
    const width = stem.match && isBackbone(stem.match) ? 1.7 : 1.1;
    line(group, stem.x, baseline, stem.x, toY(stem.height), colour, { "stroke-width": width });
    if (used.has(stem.peak)) {
      const r = stem.height < FAINT_PIXELS ? 1.4 : 2.3;
      add(group, "circle", { cx: stem.x, cy: toY(stem.height), r, fill: colour, class: "used" });
    }
  }

  const bounds = { left: frame.left, right: frame.right, ceiling: height };
  for (const placed of placeLabels(labelWishes(stems, figure), stems, bounds)) {
    const colour = placed.match ? COLOURS[placed.match.series] : COLOURS.muted;
    const group = add(parent, "g", { "data-peak": placed.peak, "data-side": side });
    if (placed.bottom - placed.height > 8) {
      line(group, placed.x, toY(placed.height + 3), placed.centre, toY(placed.bottom), colour, {
        "stroke-width": 0.6,
        "stroke-dasharray": "1.5 2",
      });
    }
    const y = sign < 0 ? toY(placed.bottom + 3) : toY(placed.bottom + LABEL_HEIGHT - 3);
    label(group, placed.centre, y, placed.text, {
      fill: colour,
      class: "peak-label",
      "font-size": placed.match ? 11 : 10,
      "font-weight": placed.match && isBackbone(placed.match) ? 600 : 400,
    });
  }
}

// Peak labels that cover neither each other nor a peak.

import { textWidth } from "./svg.js";

export const LABEL_HEIGHT = 13;
const LOSSES = { "": "", "-H2O": "°", "-NH3": "*" };
const SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹";

/** y7, b5° (water lost), y9* (ammonia lost), y12²⁺. */
export function shortLabel({ series, number, loss, charge, label }) {
  if (series === "immonium") return label;
  const charged = charge > 1 ? `${SUPERSCRIPTS[charge] ?? ""}⁺` : "";
  return series === "precursor" ? `M${charged}` : `${series}${number}${LOSSES[loss]}${charged}`;
}

/**
 * Give each wish ({x, height, text, reach}), in order, the lowest free spot over its peak or just
 * beside it. Heights are pixels from the baseline. A label with no room is left out until a zoom.
 */
export function placeLabels(wishes, peaks, { left, right, ceiling }) {
  const skyline = new Float32Array(Math.ceil(right) + 2);
  for (const { x, height } of peaks) {
    skyline[Math.round(x)] = Math.max(skyline[Math.round(x)], height);
  }
  const placed = [];
  const isFree = (from, to, bottom) =>
    from >= left &&
    to <= right &&
    skyline.subarray(Math.floor(from), Math.ceil(to)).every((height) => height < bottom) &&
    placed.every(
      (other) => to < other.from || from > other.to || Math.abs(bottom - other.bottom) >= LABEL_HEIGHT,
    );

  for (const wish of wishes) {
    const half = textWidth(wish.text) / 2 + 1;
    const highest = Math.min(wish.height + 3 + wish.reach, ceiling - LABEL_HEIGHT);
    const shifts = [0, half, -half];
    for (let bottom = wish.height + 3; bottom <= highest; bottom += 4) {
      const centre = shifts
        .map((shift) => wish.x + shift)
        .find((x) => isFree(x - half, x + half, bottom));
      if (centre !== undefined) {
        placed.push({ ...wish, centre, bottom, from: centre - half, to: centre + half });
        break;
      }
    }
  }
  return placed;
}

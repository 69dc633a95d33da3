// The sequence, with a flag for each b and y ion found and a confidence bar under each residue.

import { add, COLOURS, label, line } from "./svg.js";

const ROW_HEIGHT = 70;
const NARROWEST = 22;
const WIDEST = 40;

function flag(parent, x, middle, match, side) {
  const sign = match.series === "y" ? -1 : 1;
  const colour = COLOURS[match.series];
  const group = add(parent, "g", { "data-peak": match.peak, "data-side": side });
  const d = `M${x} ${middle}v${sign * 13}h${-sign * 7}`;
  add(group, "path", { d, fill: "none", stroke: colour, "stroke-width": 1.6 });
  label(group, x - sign * 6, middle + (sign > 0 ? 23 : -17), `${match.series}${match.number}`, {
    fill: colour,
    "font-size": 9.5,
  });
}

function residue(parent, x, middle, step, { letter, shift, confidence, text }, key) {
  const group = add(parent, "g", { "data-residue": key });
  const rating = confidence === null ? "" : `, confidence ${confidence.toFixed(2)}`;
  add(group, "title", {}, text + rating);
  const box = { x: x - step / 2 + 2, y: middle - 11, width: step - 4, height: 22, rx: 3 };
  add(group, "rect", { ...box, fill: "#fff", class: "plate" });
  const isGap = letter === "X";
  label(group, x, middle + (isGap ? 3 : 7), isGap ? shift : letter, {
    fill: COLOURS.ink,
    "font-size": isGap ? 9 : Math.min(19, step * 0.7),
    "font-weight": 600,
  });
  if (shift && !isGap) label(group, x, middle - 8.5, shift, { fill: COLOURS.mark, "font-size": 8 });
  if (confidence !== null) {
    const [from, length] = [box.x + 1, box.width - 2];
    const bar = { "stroke-width": 4 };
    line(group, from, middle + 31, from + length, middle + 31, COLOURS.grid, bar);
    const colour = confidence < 0.5 ? COLOURS.mark : COLOURS.precursor;
    line(group, from, middle + 31, from + length * confidence, middle + 31, colour, bar);
  }
}

/** Draw one side's peptide from `top` down, in several rows if need be; returns the height. */
export function drawLadder(parent, { residues, matches }, side, { left, right }, top) {
  const rows = Math.ceil((residues.length * NARROWEST) / (right - left));
  const perRow = Math.ceil(residues.length / rows);
  const step = Math.min(WIDEST, (right - left) / perRow);
  const start = (left + right - perRow * step) / 2;
  const place = (at) => [
    start + ((at % perRow) + 0.5) * step,
    top + 30 + Math.floor(at / perRow) * ROW_HEIGHT,
  ];
  residues.forEach((each, at) => residue(parent, ...place(at), step, each, `${side}:${at}`));

  const flagged = new Set();
  for (const match of matches.toSorted((one, other) => one.charge - other.charge)) {
    const name = match.series + match.number;
    if (match.loss || !["b", "y"].includes(match.series) || flagged.has(name)) continue;
    flagged.add(name);
    const [x, middle] = place(match.residue);
    flag(parent, x + (match.series === "y" ? -step : step) / 2, middle, match, side);
  }
  return rows * ROW_HEIGHT;
}

// The whole figure, from top to bottom.

import { drawLadder } from "./ladder.js";
import { drawPeaks } from "./peaks.js";
import { add, COLOURS, FONT, label, line, scale, textWidth } from "./svg.js";
import { drawAxisTitle, drawErrors, drawMargins, drawMzAxis, drawRelevance } from "./tracks.js";

export function fullRange({ mz }) {
  const margin = Math.max((mz.at(-1) - mz[0]) * 0.03, 5);
  return [Math.max(0, mz[0] - margin), mz.at(-1) + margin];
}

/** One line or, if that is too wide, a line for each of its parts. Returns the height. */
function drawCaption(svg, text, width, y) {
  const isTooWide = (shown) => textWidth(shown, 10) > width - 8;
  const parts = text.split(" · ");
  if (parts.length > 1 && isTooWide(text)) {
    return parts.reduce((height, part) => height + drawCaption(svg, part, width, y + height), 0);
  }
  let shown = text;
  while (isTooWide(shown)) shown = `${shown.slice(0, -2)}…`;
  label(svg, 4, y + 12, shown, { "text-anchor": "start" });
  return 16;
}

function drawPrecursor(svg, mz, frame, baseline) {
  if (mz === null || mz < frame.range[0] || mz > frame.range[1]) return;
  const d = `M${frame.x(mz)} ${baseline}l4 7h-8z`;
  add(add(svg, "path", { d, fill: COLOURS.precursor }), "title", {}, `precursor ${mz.toFixed(4)}`);
}

/** Draw the m/z `range`; returns the SVG and its frame, which maps m/z to pixels. */
export function drawFigure(figure, width, { range, isRooted, isTitled }) {
  const [left, right] = [46, width - 8];
  const visible = [...figure.mz.keys()].filter(
    (peak) => figure.mz[peak] >= range[0] && figure.mz[peak] <= range[1],
  );
  const frame = { left, right, range, visible, x: scale(range, [left, right]) };
  const svg = add(null, "svg", { "font-family": FONT, "font-size": 11, role: "img" });
  svg.setAttribute("aria-label", `${figure.caption}. ${figure.top?.caption ?? ""}`);
  add(svg, "rect", { width: "100%", height: "100%", fill: "#fff" });

  const height = Math.min(figure.bottom ? 180 : 290, 110 + width / 4);
  const ladderFrame = { left: 4, right };
  let y = isTitled ? drawCaption(svg, figure.caption, width, 0) : 0;
  if (figure.top) {
    y += drawCaption(svg, figure.top.caption, width, y);
    y += drawLadder(svg, figure.top, "top", ladderFrame, y);
  }
  frame.top = y;
  frame.baseline = y += height;
  drawAxisTitle(svg, figure.bottom ? y : y - height / 2, "relative intensity, %");
  drawPeaks(svg, figure, "top", frame, { baseline: y, sign: -1, height, isRooted });
  if (figure.bottom) {
    drawPeaks(svg, figure, "bottom", frame, { baseline: y, sign: 1, height, isRooted });
    line(svg, left, y, right, y, COLOURS.muted);
    y += height;
  }
  drawPrecursor(svg, figure.precursor_mz, frame, y);
  y += drawMzAxis(svg, frame, y);
  if (figure.bottom) {
    y += drawLadder(svg, figure.bottom, "bottom", ladderFrame, y);
    y += drawCaption(svg, figure.bottom.caption, width, y - 4);
  }
  for (const draw of [drawRelevance, drawMargins, drawErrors]) y += draw(svg, figure, frame, y);
  frame.bottom = y;

  const size = { width, height: Math.ceil(y + 6) };
  for (const [name, value] of Object.entries(size)) svg.setAttribute(name, value);
  svg.setAttribute("viewBox", `0 0 ${size.width} ${size.height}`);
  return { svg, frame };
}

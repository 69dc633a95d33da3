// The figure on the page: zooming, and the link between residue, peak and ion table.

import { drawFigure, fullRange } from "./figure.js";
import { add, COLOURS, line } from "./svg.js";

const NARROWEST_MZ = 0.05;
const NARROWEST_PIXELS = 240;
const SNAP_PIXELS = 6;

function describePeak(figure, peak) {
  const lines = [`m/z ${figure.mz[peak].toFixed(4)} · intensity ${+figure.intensity[peak].toPrecision(4)}`];
  for (const side of ["top", "bottom"]) {
    const match = figure[side]?.matches.find((each) => each.peak === peak);
    if (!match) continue;
    const error = `${match.error_da.toFixed(4)} Da, ${match.error_ppm.toFixed(1)} ppm`;
    lines.push(`${side === "bottom" ? "mirror: " : ""}${match.label} · ${error}`);
  }
  if (figure.top?.used_peaks.includes(peak)) lines.push("used by the call");
  if (figure.relevance) lines.push(`relevance ${+figure.relevance[peak].toPrecision(3)}`);
  const assigned = figure.assignments.find((each) => each.peak === peak);
  if (assigned) {
    const margin = assigned.margin === null ? "no rival" : `margin ${+assigned.margin.toPrecision(3)}`;
    lines.push(`assigned ${assigned.ion} · ${margin}${assigned.in_core ? " · core" : ""}`);
  }
  return lines.join("\n");
}

/** The residues that an ion holds. */
function heldResidues({ series, residue }, length) {
  const all = [...Array(length).keys()];
  if (series === "immonium") return [residue];
  return all.filter((at) => (series === "y" ? at >= residue : at <= residue));
}

export class Viewer {
  /** `view` ({range, isRooted}) belongs to the caller, so that it outlasts a change of peptide. */
  constructor(bench, figure, view) {
    Object.assign(this, { bench, figure, view });
    this.plot = bench.querySelector(".plot");
    this.tooltip = bench.querySelector(".tooltip");
    view.range ??= fullRange(figure);
    this.draw();

    this.plot.addEventListener("pointerdown", (event) => this.startDrag(event));
    this.plot.addEventListener("pointerup", (event) => this.endDrag(event));
    this.plot.addEventListener("pointercancel", () => this.draw());
    this.plot.addEventListener("dblclick", () => this.reset());
    for (const name of ["pointermove", "focusin"]) {
      bench.addEventListener(name, (event) => this.point(event));
    }
    bench.addEventListener("pointerleave", () => this.highlight([], []));
  }

  draw() {
    this.width = this.plot.clientWidth;
    Object.assign(this, drawFigure(this.figure, Math.max(this.width, NARROWEST_PIXELS), this.view));
    this.drag = null;
    this.plot.replaceChildren(this.svg);
    this.plot.dataset.range = this.view.range.map((mz) => mz.toFixed(2)).join("-");
    this.bench.querySelector("[data-action=root]").ariaPressed = this.view.isRooted;
  }

  fit() {
    if (this.plot.clientWidth !== this.width) this.draw();
  }

  show(low, high) {
    const [first, last] = fullRange(this.figure);
    const span = Math.min(Math.max(high - low, NARROWEST_MZ), last - first);
    const start = Math.min(Math.max(low, first), last - span);
    this.view.range = [start, start + span];
    this.draw();
  }

  reset() {
    this.show(...fullRange(this.figure));
  }

  zoom(factor) {
    const [low, high] = this.view.range;
    const change = ((high - low) * (1 - 1 / factor)) / 2;
    this.show(low + change, high - change);
  }

  pan(share) {
    const [low, high] = this.view.range;
    this.show(low + (high - low) * share, high + (high - low) * share);
  }

  toggleRoot() {
    this.view.isRooted = !this.view.isRooted;
    this.draw();
  }

  download(name) {
    const { svg } = drawFigure(this.figure, Math.max(this.width, 900), { ...this.view, isTitled: true });
    const text = new XMLSerializer().serializeToString(svg);
    const href = URL.createObjectURL(new Blob([text], { type: "image/svg+xml" }));
    Object.assign(document.createElement("a"), { href, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  }

  pixel(event) {
    const box = this.svg.getBoundingClientRect();
    return [event.clientX - box.left, event.clientY - box.top];
  }

  startDrag(event) {
    const [x, y] = this.pixel(event);
    if (event.button !== 0 || y < this.frame.top) return;
    const look = { y: this.frame.top, height: this.frame.bottom - this.frame.top, opacity: 0.12 };
    this.drag = { x, band: add(this.svg, "rect", { ...look, fill: COLOURS.b }) };
    this.plot.setPointerCapture(event.pointerId);
  }

  endDrag(event) {
    if (!this.drag) return;
    const ends = [this.drag.x, this.pixel(event)[0]].sort((one, other) => one - other);
    this.drag.band.remove();
    this.drag = null;
    if (ends[1] - ends[0] > SNAP_PIXELS) this.show(...ends.map(this.frame.x.invert));
  }

  /** The tallest peak near the pointer, or else none. */
  peakAt(event) {
    const [x, y] = this.pixel(event);
    if (y < this.frame.top) return undefined;
    const { mz, intensity } = this.figure;
    const distance = (peak) => Math.abs(this.frame.x(mz[peak]) - x);
    const pull = (peak) => intensity[peak] / (1 + distance(peak)) ** 2;
    const near = this.frame.visible.filter((peak) => distance(peak) <= SNAP_PIXELS);
    return near.sort((one, other) => pull(other) - pull(one))[0];
  }

  point(event) {
    if (this.drag) {
      const [x] = this.pixel(event);
      this.drag.band.setAttribute("x", Math.min(x, this.drag.x));
      this.drag.band.setAttribute("width", Math.abs(x - this.drag.x));
      return;
    }
    const marked = event.target.closest("[data-peak], [data-residue]")?.dataset ?? {};
    if (marked.residue) return this.pointAtResidue(marked.residue);
    const isOnPlot = event.type === "pointermove" && this.plot.contains(event.target);
    const peak = marked.peak ? +marked.peak : isOnPlot ? this.peakAt(event) : undefined;
    if (peak === undefined) return this.highlight([], []);
    const residues = ["top", "bottom"].flatMap((side) => {
      const reading = this.figure[side];
      const match = reading?.matches.find((each) => each.peak === peak);
      return match ? heldResidues(match, reading.residues.length).map((at) => `${side}:${at}`) : [];
    });
    this.highlight([peak], residues);
    this.showTooltip(peak);
  }

  pointAtResidue(key) {
    const [side, at] = key.split(":");
    const own = this.figure[side].matches.filter(
      (match) => match.residue === +at && match.series !== "precursor",
    );
    this.highlight(own.map((match) => match.peak), [key]);
  }

  highlight(peaks, residues) {
    this.tooltip.hidden = true;
    for (const element of this.bench.querySelectorAll(".linked")) element.classList.remove("linked");
    for (const guide of this.svg.querySelectorAll(".guide")) guide.remove();
    const selectors = [
      ...peaks.map((peak) => `[data-peak="${peak}"]`),
      ...residues.map((key) => `[data-residue="${key}"]`),
    ];
    if (!selectors.length) return;
    for (const element of this.bench.querySelectorAll(selectors.join())) element.classList.add("linked");
    for (const peak of peaks.filter((each) => this.frame.visible.includes(each))) {
      const x = this.frame.x(this.figure.mz[peak]);
      const end = this.figure.bottom ? 2 * this.frame.baseline - this.frame.top : this.frame.bottom;
      line(this.svg, x, this.frame.top, x, end, "#f2b705", { class: "guide" });
    }
  }

  showTooltip(peak) {
    const { left, right, top, x } = this.frame;
    const at = Math.min(Math.max(x(this.figure.mz[peak]), left), right);
    this.tooltip.textContent = describePeak(this.figure, peak);
    this.tooltip.hidden = false;
    const beside = at > this.width / 2 ? at - 12 - this.tooltip.offsetWidth : at + 12;
    this.tooltip.style.left = `${Math.max(0, beside)}px`;
    this.tooltip.style.top = `${top}px`;
  }
}

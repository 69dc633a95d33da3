// The figure on the page: zooming, and the link between residue, peak and ion table.
// The server draws it, so that the page, the downloads and the shell share one drawing.

import { changeView, viewValue } from "./view.js";

const NARROWEST_MZ = 0.05;
const NARROWEST_PIXELS = 240;
const WIDEST_PIXELS = 4000;
const SNAP_PIXELS = 6;

const parseRange = (text) => text.split("-").map(Number);

/** The halves that show the page's own spectrum. */
const ownSides = (figure) => (figure.other ? ["top"] : ["top", "bottom"]);

function addShape(svg, name, attributes) {
  const shape = document.createElementNS(svg.namespaceURI, name);
  for (const [key, value] of Object.entries(attributes)) shape.setAttribute(key, value);
  return svg.appendChild(shape);
}

function describePeak(figure, peak) {
  const lines = [`m/z ${figure.mz[peak].toFixed(4)} · intensity ${+figure.intensity[peak].toPrecision(4)}`];
  for (const side of ownSides(figure)) {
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
  constructor(bench, figure) {
    Object.assign(this, { bench, figure, newestRequest: 0 });
    this.plot = bench.querySelector(".plot");
    this.tooltip = bench.querySelector(".tooltip");
    this.readFrame();
    this.range = this.frame.range;
    this.width = this.svg.viewBox.baseVal.width;
    this.fit();

    this.plot.addEventListener("pointerdown", (event) => this.startDrag(event));
    this.plot.addEventListener("pointerup", (event) => this.endDrag(event));
    this.plot.addEventListener("pointercancel", () => this.dropDrag());
    this.plot.addEventListener("dblclick", () => this.reset());
    for (const name of ["pointermove", "focusin"]) {
      bench.addEventListener(name, (event) => this.point(event));
    }
    bench.addEventListener("pointerleave", () => this.highlight([], []));
  }

  /** Where the drawing has its axes. */
  readFrame() {
    this.svg = this.plot.querySelector("svg");
    const { range, whole, ...pixels } = this.svg.dataset;
    const frame = Object.fromEntries(Object.entries(pixels).map(([name, text]) => [name, +text]));
    const [low, high] = parseRange(range);
    const slope = (frame.right - frame.left) / (high - low);
    const { mz } = this.figure;
    this.frame = {
      ...frame,
      range: [low, high],
      whole: parseRange(whole),
      x: (value) => frame.left + (value - low) * slope,
      mz: (pixel) => low + (pixel - frame.left) / slope,
      visible: [...mz.keys()].filter((peak) => mz[peak] >= low && mz[peak] <= high),
    };
    this.drag = null;
    this.plot.dataset.range = range;
  }

  /** Change the view in the URL, and fetch its drawing. */
  async draw(changes = {}) {
    changeView(changes);
    const request = ++this.newestRequest;
    const url = new URL(this.plot.dataset.source + location.search, location.href);
    url.searchParams.set("width", this.width);
    const response = await fetch(url).catch(() => null);
    const text = response?.ok && !response.redirected ? await response.text().catch(() => "") : "";
    if (request !== this.newestRequest) return;
    this.plot.classList.toggle("stale", !text);
    if (!text) return;
    this.plot.innerHTML = text;
    this.readFrame();
    this.bench.querySelector("[data-action=root]").ariaPressed = viewValue("scale") === "sqrt";
  }

  fit() {
    const width = Math.min(Math.max(this.plot.clientWidth, NARROWEST_PIXELS), WIDEST_PIXELS);
    if (width === this.width) return;
    this.width = width;
    // The next page then comes at the right width at once.
    document.cookie = `figure_width=${width}; path=/; SameSite=Strict`;
    if (!this.bench.querySelector("[role=alert]")) this.draw();
  }

  show(low, high) {
    const [first, last] = this.frame.whole;
    const span = Math.min(Math.max(high - low, NARROWEST_MZ), last - first);
    const start = Math.min(Math.max(low, first), last - span);
    this.range = [start, start + span];
    const isWhole = span === last - first;
    this.draw({ zoom: isWhole ? null : this.range.map((mz) => +mz.toFixed(3)).join("-") });
  }

  reset() {
    this.show(...this.frame.whole);
  }

  zoom(factor) {
    const [low, high] = this.range;
    const change = ((high - low) * (1 - 1 / factor)) / 2;
    this.show(low + change, high - change);
  }

  pan(share) {
    const [low, high] = this.range;
    this.show(low + (high - low) * share, high + (high - low) * share);
  }

  toggleRoot() {
    this.draw({ scale: viewValue("scale") === "sqrt" ? null : "sqrt" });
  }

  /** Pixels of the page for one of the drawing: 1, unless it has yet to be fitted. */
  get stretch() {
    return this.svg.getBoundingClientRect().width / this.svg.viewBox.baseVal.width;
  }

  pixel(event) {
    const box = this.svg.getBoundingClientRect();
    return [(event.clientX - box.left) / this.stretch, (event.clientY - box.top) / this.stretch];
  }

  startDrag(event) {
    const [x, y] = this.pixel(event);
    if (event.button !== 0 || y < this.frame.top) return;
    const look = { y: this.frame.top, height: this.frame.bottom - this.frame.top, opacity: 0.12 };
    this.drag = { x, band: addShape(this.svg, "rect", { ...look, class: "band" }) };
    this.plot.setPointerCapture(event.pointerId);
  }

  dropDrag() {
    this.drag?.band.remove();
    this.drag = null;
  }

  endDrag(event) {
    if (!this.drag) return;
    const ends = [this.drag.x, this.pixel(event)[0]].sort((one, other) => one - other);
    this.dropDrag();
    if (ends[1] - ends[0] > SNAP_PIXELS) this.show(...ends.map(this.frame.mz));
  }

  /** The tallest peak near the pointer, or else none. */
  peakAt(event) {
    const [x, y] = this.pixel(event);
    if (y < this.frame.top || (this.figure.other && y > this.frame.baseline)) return undefined;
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
    const residues = ownSides(this.figure).flatMap((side) => {
      const reading = this.figure[side];
      const match = reading?.matches.find((each) => each.peak === peak);
      return match ? heldResidues(match, reading.residues.length).map((at) => `${side}:${at}`) : [];
    });
    this.highlight([peak], residues);
    this.showTooltip(peak);
  }

  pointAtResidue(key) {
    const [side, at] = key.split(":");
    if (!ownSides(this.figure).includes(side)) return this.highlight([], [key]);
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
      const { top, baseline, bottom } = this.frame;
      const end = this.figure.bottom || this.figure.other ? 2 * baseline - top : bottom;
      addShape(this.svg, "line", { x1: x, y1: top, x2: x, y2: end, class: "guide" });
    }
  }

  showTooltip(peak) {
    const { left, right, top, x } = this.frame;
    const at = this.stretch * Math.min(Math.max(x(this.figure.mz[peak]), left), right);
    this.tooltip.textContent = describePeak(this.figure, peak);
    this.tooltip.hidden = false;
    const beside = at > this.width / 2 ? at - 12 - this.tooltip.offsetWidth : at + 12;
    this.tooltip.style.left = `${Math.max(0, beside)}px`;
    this.tooltip.style.top = `${top}px`;
  }
}

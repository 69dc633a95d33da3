// The spectrum page. Every state has its own URL and is rendered by the server; links and forms
// marked `data-swap` load it in place, which keeps the zoom and the scroll position.

import { formUrl, isTyping } from "../forms.js";
import { connectSlider } from "./gaps.js";
import { choiceOf, updateLinks, withView } from "./view.js";
import { Viewer } from "./viewer.js";

let viewer = null;
let newestRequest = 0;

const bench = () => document.getElementById("bench");

function start() {
  const figure = JSON.parse(document.getElementById("figure").textContent);
  viewer = figure.mz.length ? new Viewer(bench(), figure) : null;
  updateLinks();
  const gaps = document.getElementById("gaps");
  if (gaps) connectSlider(gaps, figure.top);
}

async function fetchBench(url) {
  try {
    const page = new DOMParser().parseFromString(await (await fetch(url)).text(), "text/html");
    return page.getElementById("bench");
  } catch {
    return null;
  }
}

async function swap(url, remember = true) {
  const request = ++newestRequest;
  bench().ariaBusy = true;
  const fresh = await fetchBench(url);
  if (request !== newestRequest) return;
  if (!fresh) return location.assign(url); // an error page, or the sign-in
  const focused = document.activeElement.id;
  const opened = [...bench().querySelectorAll("details[open][id]")].map(({ id }) => id);
  bench().replaceWith(fresh);
  for (const id of opened) document.getElementById(id)?.setAttribute("open", "");
  if (remember) history.pushState(null, "", url);
  start();
  document.getElementById(focused)?.focus({ preventScroll: true });
}

function stepCandidate(step) {
  // A peptide that is call, hit and identification at once is one step.
  const links = [...bench().querySelectorAll("a.annotate")].filter(
    (link, at, all) => all.findIndex(({ href }) => href === link.href) === at,
  );
  links[links.findIndex((link) => link.ariaCurrent) + step]?.click();
}

const ACTIONS = {
  in: () => viewer?.zoom(2),
  out: () => viewer?.zoom(0.5),
  reset: () => viewer?.reset(),
  root: () => viewer?.toggleRoot(),
};

const KEYS = {
  ArrowLeft: () => document.querySelector("a[rel=prev]")?.click(),
  ArrowRight: () => document.querySelector("a[rel=next]")?.click(),
  j: () => stepCandidate(1),
  k: () => stepCandidate(-1),
  "+": ACTIONS.in,
  "=": ACTIONS.in,
  "-": ACTIONS.out,
  0: ACTIONS.reset,
  "[": () => viewer?.pan(-0.25),
  "]": () => viewer?.pan(0.25),
  s: ACTIONS.root,
};

const isModified = (event) => event.ctrlKey || event.metaKey || event.altKey;

document.addEventListener("keydown", (event) => {
  if (isTyping(event) || isModified(event) || !Object.hasOwn(KEYS, event.key)) return;
  event.preventDefault();
  KEYS[event.key]();
});

document.addEventListener("click", (event) => {
  const button = event.target.closest("[data-action]");
  if (button) return ACTIONS[button.dataset.action]();
  const link = event.target.closest("a[data-swap]");
  if (!link || isModified(event) || event.shiftKey) return;
  event.preventDefault();
  swap(withView(link.href));
});

document.addEventListener("submit", (event) => {
  if (!event.target.matches("[data-swap]")) return;
  event.preventDefault();
  swap(withView(formUrl(event.target, event.submitter)));
});

document.addEventListener("change", ({ target }) => {
  if (target.closest("#view")) viewer?.draw(choiceOf(target));
});

addEventListener("popstate", () => swap(location.href, false));
addEventListener("resize", () => viewer?.fit());
start();

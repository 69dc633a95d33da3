// How the figure is shown. That is kept in the URL, so a link or a download shows the same.

const NAMES = ["zoom", "scale", "tracks", "ions", "errors"];

export function viewValue(name) {
  return new URL(location.href).searchParams.get(name);
}

/** A URL with the page's view in place of its own. */
export function withView(href, except = []) {
  const url = new URL(href, location.href);
  for (const name of NAMES) {
    const value = except.includes(name) ? null : viewValue(name);
    if (value) url.searchParams.set(name, value);
    else url.searchParams.delete(name);
  }
  return url.href;
}

/** A value of null drops its name. */
export function changeView(changes) {
  const url = new URL(location.href);
  for (const [name, value] of Object.entries(changes)) {
    if (value === null) url.searchParams.delete(name);
    else url.searchParams.set(name, value);
  }
  history.replaceState(null, "", url);
  updateLinks();
}

export function updateLinks() {
  for (const link of document.querySelectorAll("a[data-view]")) link.href = withView(link.href);
  for (const link of document.querySelectorAll("a[rel=prev], a[rel=next], a[rel=up]")) {
    link.href = withView(link.href, ["zoom"]);
  }
}

/** What a changed tick box or radio button of the form "Tracks and ions" asks for. */
export function choiceOf(input) {
  if (input.type === "radio") return { [input.name]: input.value };
  const boxes = [...input.form.querySelectorAll(`[type=checkbox][name=${input.name}]`)];
  const ticked = boxes.filter((box) => box.checked).map((box) => box.value);
  return { [input.name]: ticked.length === boxes.length ? null : ticked.join() || "none" };
}

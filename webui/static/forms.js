// What the pages' scripts share.

/** Whether a key press belongs to a field. */
export function isTyping(event) {
  return Boolean(event.target.closest?.("input, textarea, select"));
}

/** Where a GET form leads, without its empty fields. */
export function formUrl(form, submitter) {
  const url = new URL(form.getAttribute("action"), location.href);
  const filled = [...new FormData(form, submitter)].filter(([, value]) => value !== "");
  url.search = "";
  for (const [name, value] of filled) {
    // Tick boxes share a name, and "none" stands in where none of them is ticked.
    const earlier = url.searchParams.get(name);
    url.searchParams.set(name, earlier && earlier !== "none" ? `${earlier},${value}` : value);
  }
  url.search = url.search.replaceAll("%2C", ",");
  return url.href;
}

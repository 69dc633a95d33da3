// What the pages' scripts share.

/** Whether a key press belongs to a field. */
export function isTyping(event) {
  return Boolean(event.target.closest?.("input, textarea, select"));
}

/** Where a GET form leads, without its empty fields. */
export function formUrl(form, submitter) {
  const url = new URL(form.getAttribute("action"), location.href);
  const filled = [...new FormData(form, submitter)].filter(([, value]) => value !== "");
  url.search = new URLSearchParams(filled);
  return url.href;
}

// Conveniences on every page. All forms and links work without them.

import { formUrl, isTyping } from "./forms.js";

document.addEventListener("keydown", (event) => {
  const find = document.getElementById("find");
  if (event.key === "/" && find && !isTyping(event)) {
    event.preventDefault();
    find.focus();
  }
  if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) event.target.form?.requestSubmit();
});

// Refuse files that are too large before they travel.
document.addEventListener("change", ({ target }) => {
  const limitMb = target.form?.dataset.limitMb;
  if (target.type !== "file" || !limitMb) return;
  const inputs = [...target.form.querySelectorAll("[type=file]")];
  const bytes = inputs.flatMap((input) => [...input.files]).reduce((sum, file) => sum + file.size, 0);
  const problem = `These files have more than ${limitMb} MB together. Use the command line for them.`;
  for (const input of inputs) input.setCustomValidity("");
  if (bytes > limitMb * 2 ** 20) {
    target.setCustomValidity(problem);
    target.reportValidity();
  }
});

document.addEventListener("submit", (event) => {
  const form = event.target;
  if (form.matches("[data-swap]")) return;
  if (form.method === "get") {
    event.preventDefault();
    location.assign(formUrl(form, event.submitter));
  } else if (form.ariaBusy) {
    event.preventDefault(); // a second click must not start a second job
  } else {
    form.ariaBusy = true;
  }
});

addEventListener("pageshow", () => {
  for (const form of document.querySelectorAll("form[aria-busy]")) form.ariaBusy = null;
});

// An example fills the form in place, which keeps the chosen database.
for (const link of document.querySelectorAll("a[data-example]")) {
  link.addEventListener("click", (event) => {
    event.preventDefault();
    const fields = link.closest("form").elements;
    for (const [name, value] of new URL(link.href).searchParams) fields[name].value = value;
    fields.tags.focus();
  });
}

// A form that needs several ticks says so before it is sent.
for (const form of document.querySelectorAll("form[data-least-ticked]")) {
  const check = () => {
    const isShort = form.querySelectorAll(":checked").length < form.dataset.leastTicked;
    const problem = isShort ? `Tick ${form.dataset.leastTicked} or more first.` : "";
    form.querySelector("button")?.setCustomValidity(problem);
  };
  form.addEventListener("change", check);
  addEventListener("pageshow", check);
}

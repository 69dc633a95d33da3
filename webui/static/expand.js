// A link marked `data-expand` opens its page's section under its own row, and closes it again.

async function fetchSection(url) {
  try {
    const page = new DOMParser().parseFromString(await (await fetch(url)).text(), "text/html");
    return page.querySelector("main section");
  } catch {
    return null;
  }
}

async function toggle(link) {
  const row = link.closest("tr");
  if (link.ariaExpanded === "true") {
    link.ariaExpanded = false;
    return row.nextElementSibling.remove();
  }
  link.ariaExpanded = true;
  const opened = Object.assign(document.createElement("tr"), { className: "opened" });
  const cell = Object.assign(opened.insertCell(), { colSpan: row.cells.length });
  row.after(opened);
  const section = await fetchSection(link.href);
  if (section) cell.append(section);
  else location.assign(link.href); // an error page, or the sign-in
}

document.addEventListener("click", (event) => {
  const link = event.target.closest("a[data-expand]");
  if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  toggle(link);
});

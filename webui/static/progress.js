// Follows the jobs on a page until they end, then shows the page anew.

const EVERY_MS = 700;

async function follow(panel) {
  let job = null;
  try {
    const response = await fetch(panel.dataset.job);
    if (response.status < 500) job = await response.json();
  } catch {
    // The server may be restarting; the job goes on without it.
  }
  if (job && !["queued", "running"].includes(job.state)) return location.reload();
  if (job) {
    const bar = panel.querySelector("progress");
    if (job.total) Object.assign(bar, { max: job.total, value: job.done });
    else bar.removeAttribute("value");
    panel.querySelector(".stage").textContent = job.progress;
    const notes = panel.querySelector(".job-notes");
    if (notes) notes.textContent = job.message;
  }
  setTimeout(follow, job ? EVERY_MS : 5 * EVERY_MS, panel);
}

for (const panel of document.querySelectorAll("[data-job]")) setTimeout(follow, EVERY_MS, panel);

// Keeps the board current, and says so loudly when it cannot. Every page works without this.
import { patch } from "./patch.js";

const live = document.getElementById("live");
const lost = document.getElementById("lost");
const title = document.title;
let drawnAt = performance.now();

function countDown() {
  for (const clock of document.querySelectorAll("[data-left]")) {
    const left = Math.floor(clock.dataset.left - (performance.now() - drawnAt) / 1000);
    clock.textContent = left > 0 ? `In ${Math.floor(left / 60)}:${String(left % 60).padStart(2, "0")}` : "Now";
  }
}

// A row must not move from under a finger, or the wrong Group would be acknowledged.
let touchedAt = -Infinity;
for (const event of ["pointerdown", "pointermove", "keydown"]) {
  live?.addEventListener(event, ({ target }) => {
    if (target.closest(".waiting")) touchedAt = performance.now();
  });
}

async function refresh() {
  let problem = "";
  try {
    const reply = await fetch(live.dataset.from, { signal: AbortSignal.timeout(6000) });
    const text = await reply.text();
    if (!reply.ok) {
      problem = reply.status === 401 ? "SIGNED OUT" : "THE SERVER IS FAILING";
    } else if (performance.now() - touchedAt > 2000 || performance.now() - drawnAt > 15000) {
      patch(live, text);
      drawnAt = performance.now();
    }
  } catch {
    problem = "NO CONTACT WITH THE SERVER";
  }
  lost.hidden = !problem;
  lost.textContent = `${problem}. This board is from ${document.getElementById("as-at").textContent}, and may be wrong.`;
  live.classList.toggle("stale", Boolean(problem));
  document.title = problem ? `${problem} · ${title}` : title;
  setTimeout(refresh, 3000);
}

setInterval(countDown, 1000);
if (live) setTimeout(refresh, 3000);

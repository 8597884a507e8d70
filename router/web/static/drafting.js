// Help while a national message is written. The pages work without this.

// The saved draft's own count is the router's, which also allows for signs that an SMS spells out.
for (const advice of document.querySelectorAll("[data-counts]")) {
  const box = advice.closest("form").elements[advice.dataset.counts];
  const limit = Number(advice.dataset.limit);
  box.addEventListener("input", () => {
    const length = [...box.value.trim()].length;
    const over = length - limit;
    advice.classList.toggle("bad", over > 0);
    advice.firstElementChild.textContent =
      over > 0
        ? `TOO LONG FOR AN SMS OR A CALL: ${length} characters, and they carry ${limit} whole. Cut ${over}.`
        : `${length} of the ${limit} characters that an SMS and a call carry whole.`;
  });
}

// What is on show is the saved draft, so it must not be sent on while there are changes that are not in it.
document.getElementById("changes")?.addEventListener("input", () => {
  for (const button of document.querySelectorAll("[data-needs-saving]")) {
    Object.assign(button, { disabled: true, textContent: "Save your changes first" });
  }
  for (const button of document.querySelectorAll("[data-loses-changes]")) button.disabled = true;
});

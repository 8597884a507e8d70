// Choosing zones on the map, or a Group at a time. The lists are what is sent, and work without this.
const picker = document.getElementById("zones");
const levels = ["land", "marine", ""];

function set(zone, level) {
  picker.querySelector(`select[name="zone-${zone}"]`).value = level;
  picker.querySelector(`path[data-zone="${zone}"]`).setAttribute("class", `zone ${level}`);
}

for (const hidden of picker.querySelectorAll("[data-with-script]")) hidden.hidden = false;

picker.addEventListener("click", ({ target }) => {
  const { zone, zones, level } = target.dataset;
  if (zones) {
    for (const each of zones.split(" ")) set(each, level);
  } else if (zone) {
    const now = picker.querySelector(`select[name="zone-${zone}"]`).value;
    set(zone, levels[(levels.indexOf(now) + 1) % levels.length]);
  } else {
    return;
  }
  picker.dispatchEvent(new Event("input", { bubbles: true }));
});

picker.addEventListener("change", ({ target }) => set(target.name.slice("zone-".length), target.value));

// Drawing an area on the map. The corners are sent as pixels, and the server knows where those are.
const map = document.getElementById("drawing");
const field = document.querySelector('input[name="drawn"]');

function show(corners) {
  field.value = corners.join(" ");
  map.querySelector(".drawn").setAttribute("points", field.value);
}

const corners = () => field.value.split(" ").filter(Boolean);

if (field) {
  for (const hidden of document.querySelectorAll("[data-with-script]")) hidden.hidden = false;
  show(corners());
  map.addEventListener("click", ({ clientX, clientY }) => {
    const { x, y } = new DOMPoint(clientX, clientY).matrixTransform(map.getScreenCTM().inverse());
    show([...corners(), `${x.toFixed(1)},${y.toFixed(1)}`]);
  });
  document.getElementById("take-back").addEventListener("click", () => show(corners().slice(0, -1)));
}

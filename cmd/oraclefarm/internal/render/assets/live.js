"use strict";
const events = new EventSource("events");
const lost = document.getElementById("lost");
for (const id of ["figures", "solution"]) {
  events.addEventListener(id, event => {
    lost.hidden = true;
    document.getElementById(id).innerHTML = JSON.parse(event.data);
  });
}
events.addEventListener("end", () => events.close());
events.addEventListener("error", () => {
  lost.hidden = document.getElementById("state").textContent !== "running";
});

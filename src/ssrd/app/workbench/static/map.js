// Choosing a region, giving it a date, and walking through the years.
import { send } from "./requests.js";

const byId = (id) => document.getElementById(id);
const all = (selector) => document.querySelectorAll(selector);
let chosen = "";
let date = -1; // before the first date stands the whole plan

// After the server has drawn the plan anew.
export function restoreMap() {
  if (!byId("card")) return;
  byId("region").value = regions().some((each) => each.value === chosen) ? chosen : "";
  byId("year").value = date;
  showRegion();
  showDate();
}

function regions() {
  return [...all("#region [data-of-row]")];
}

function marksOf(region) {
  return all(`#view [data-row="${region.dataset.ofRow}"]`);
}

function showRegion() {
  const region = byId("region").selectedOptions[0];
  chosen = region.value;
  byId("advice").textContent = region.dataset.advice ?? "";
  byId("marks").hidden = !chosen || "served" in region.dataset;
  for (const button of all("#marks button")) {
    button.ariaPressed = button.dataset.mark === region.dataset.mark;
  }
  for (const each of regions()) {
    for (const shape of marksOf(each)) {
      shape.classList.toggle("chosen", each === region);
      shape.classList.toggle("marked", each !== region && each.dataset.mark !== "");
    }
  }
}

function showDate() {
  date = byId("year").valueAsNumber;
  let expected = 0;
  for (const region of regions()) {
    const chance = JSON.parse(region.dataset.chances)[date];
    expected += chance;
    // From white to the dark blue of a launch today.
    const fill = date < 0 ? "" : `color-mix(in srgb, #0d2f5b ${100 * chance}%, #fff)`;
    for (const shape of marksOf(region)) shape.style.fill = fill;
  }
  for (const cell of all("#where [data-date]")) {
    cell.classList.toggle("faded", date >= 0 && Number(cell.dataset.date) > date);
  }
  byId("where").classList.toggle("walking", date >= 0);
  const text =
    date < 0
      ? "The whole plan. Slide to walk through the years."
      : `${byId("dates").options[date].value}: ${Number(expected.toFixed(1))} open on average. Darker is likelier.`;
  byId("years").querySelector("output").textContent = text;
  byId("year").ariaValueText = text;
}

document.addEventListener("input", ({ target }) => {
  if (target.id === "region") showRegion();
  if (target.id === "year") showDate();
});

document.addEventListener("click", ({ target }) => {
  if (!byId("card")) return;
  const row = target.closest("[data-row]")?.dataset.row;
  if (row !== undefined) {
    byId("region").value = regions().find((each) => each.dataset.ofRow === row).value;
    showRegion();
    byId("card").scrollIntoView({ block: "nearest" });
  }
  if (target.matches("#marks button")) send("/mark", { region: chosen, date: target.dataset.mark });
});

// The table of regions. Nothing reaches the study until it is submitted.
import { send } from "./requests.js";

const byId = (id) => document.getElementById(id);
const rows = () => [...byId("table").querySelector("tbody").rows];

function addRow() {
  const row = rows().at(-1).cloneNode(true);
  row.dataset.was = "";
  for (const cell of row.querySelectorAll("input")) cell.value = cell.placeholder = "";
  rows().at(-1).after(row);
  row.querySelector("input").focus();
}

function removeRow(row) {
  if (rows().length === 1) addRow();
  (row.nextElementSibling ?? row.previousElementSibling).querySelector("input").focus();
  row.remove();
}

function addColumn() {
  const option = byId("new-column").selectedOptions[0];
  if (!option) return;
  const header = document.createElement("th");
  header.dataset.column = option.value;
  header.textContent = option.text;
  byId("table").querySelector("thead td").before(header);
  for (const row of rows()) {
    const cell = row.cells[0].cloneNode(true);
    Object.assign(cell.firstChild, { value: "", ariaLabel: option.text });
    row.lastElementChild.before(cell);
  }
  option.remove();
  rows()[0].lastElementChild.previousElementSibling.firstChild.focus();
}

async function submit(form) {
  const texts = { source: form.dataset.source };
  texts.was = JSON.stringify(rows().map((row) => row.dataset.was));
  for (const header of form.querySelectorAll("[data-column]")) {
    const cells = rows().map((row) => row.cells[header.cellIndex].firstChild.value);
    texts[header.dataset.column] = JSON.stringify(cells);
  }
  if (!(await send("/regions", texts))) return;
  form.dataset.sent = "";
  location.hash = "plan";
}

document.addEventListener("click", ({ target }) => {
  if (target.id === "add-row") addRow();
  if (target.id === "add-column") addColumn();
  if ("removeRow" in target.dataset) removeRow(target.closest("tr"));
});

document.addEventListener("submit", ({ target }) => {
  if (target.id === "table") submit(target);
});

// The server holds the study and renders the answer. This sends changes and shows what comes back.
const POLL_MS = 80;
const byId = (id) => document.getElementById(id);
const all = (selector) => document.querySelectorAll(selector);
const form = byId("form");
const answer = byId("answer");
let seen = "";
let poll = 0;
let queue = Promise.resolve();

function say(text, failed) {
  byId("message").textContent = text;
  byId("message").classList.toggle("failed", failed);
}

// Requests go one after another, so that the last change made is the last one applied.
function send(method, address, body) {
  queue = queue.then(async () => {
    try {
      const response = await fetch(address, { method, body });
      say(await response.text(), !response.ok);
      refresh(++poll);
      return response.ok;
    } catch {
      say("That did not arrive. Is ssrd serve still running, and the file under 256 MB?", true);
      return false;
    }
  });
  return queue;
}

async function refresh(own) {
  const response = await fetch(`/state?seen=${seen}`).catch(() => null);
  if (!response?.ok) return say("The workbench has stopped. Start ssrd serve again.", true);
  const state = await response.json();
  if (own !== poll) return; // a newer change has its own poll
  seen = state.version;
  if (state.values) showValues(state.values);
  if (state.ours) showDefaults(state.ours, state.in_file);
  if (state.values) answer.classList.toggle("stale", !("answer" in state));
  if ("answer" in state) showAnswer(state.answer);
  byId("progress").hidden = !state.working;
  byId("progress").value = state.share;
  byId("activity").textContent = state.working ? state.activity : state.saved ? "" : "Not saved";
  for (const button of all("[data-download]")) button.disabled = !state.final;
  if (state.working) setTimeout(refresh, POLL_MS, own);
}

function showValues(values) {
  for (const field of form.querySelectorAll("[name]")) {
    const beingEdited = field === document.activeElement || field.hasAttribute("aria-invalid");
    if (!beingEdited) field.value = values[field.name] ?? "";
  }
  for (const name of all("[data-file]")) name.textContent = values[name.dataset.file] ?? name.dataset.empty;
  for (const button of all("[data-remove]")) button.hidden = !values[button.dataset.remove];
}

function showDefaults(ours, inFile) {
  for (const field of form.querySelectorAll("[name]")) {
    let text = field.name in ours ? `ours: ${ours[field.name]}` : "";
    if (inFile.includes(field.name)) text = "from your file";
    if (field.options) field.options[0].textContent = text;
    else field.placeholder = text;
  }
}

function showAnswer(html) {
  const focused = answer.contains(document.activeElement) ? document.activeElement.id : null;
  answer.innerHTML = html;
  if (focused !== null) (byId(focused) ?? answer).focus({ preventScroll: true });
}

function upload(zone, file) {
  if (file) send("PUT", `/files/${zone.dataset.role}?name=${encodeURIComponent(file.name)}`, file);
}

form.addEventListener("change", async ({ target }) => {
  if (target.type === "file") {
    upload(target.closest(".drop"), target.files[0]);
    target.value = ""; // so that the same file can be chosen again once it is mended
  } else if (await send("POST", "/settings", JSON.stringify({ [target.name]: target.value }))) {
    target.removeAttribute("aria-invalid");
  } else {
    target.setAttribute("aria-invalid", "true");
  }
});

document.addEventListener("submit", (event) => {
  event.preventDefault();
  if (event.target.id !== "questions") return;
  const replies = [...new FormData(event.target)].filter(([, text]) => text);
  send("POST", "/settings", JSON.stringify(Object.fromEntries(replies)));
});

document.addEventListener("click", ({ target }) => {
  const { region, remove, download } = target.closest("[data-region], button")?.dataset ?? {};
  if (region) send("POST", "/mark", JSON.stringify({ region }));
  if (remove) send("DELETE", `/files/${remove}`);
  if (download) location.assign(download);
  if (target.id === "save") send("POST", "/save");
});

for (const kind of ["dragover", "dragleave", "drop"]) {
  document.addEventListener(kind, (event) => {
    event.preventDefault(); // or the browser would leave the page for the file
    const zone = event.target.closest(".drop");
    zone?.classList.toggle("over", kind === "dragover");
    if (kind !== "drop") return;
    if (zone && event.dataTransfer.files.length === 1) upload(zone, event.dataTransfer.files[0]);
    else say("Drop one file on Regions, Trips, History or Outlines.", true);
  });
}

refresh(poll);

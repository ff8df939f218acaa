// Dropping, choosing and removing files.
import { request, say } from "./requests.js";

async function upload(zone, file) {
  const { role } = zone.dataset;
  const isTaken = await request("PUT", `/files/${role}?name=${encodeURIComponent(file.name)}`, file);
  if (isTaken && role !== "actuals") location.hash = "files";
}

document.addEventListener("change", ({ target }) => {
  if (target.type !== "file" || !target.files.length) return;
  upload(target.closest(".drop"), target.files[0]);
  target.value = ""; // so that the same file can be chosen again once it is mended
});

document.addEventListener("click", ({ target }) => {
  if (target.dataset.remove) request("DELETE", `/files/${target.dataset.remove}`);
});

for (const kind of ["dragover", "dragleave", "drop"]) {
  document.addEventListener(kind, (event) => {
    event.preventDefault(); // or the browser would leave the page for the file
    const zone = event.target.closest(".drop");
    zone?.classList.toggle("over", kind === "dragover");
    if (kind !== "drop") return;
    if (zone && event.dataTransfer.files.length === 1) upload(zone, event.dataTransfer.files[0]);
    else say("Drop one file on one of the dashed boxes, under Files or Review.", true);
  });
}

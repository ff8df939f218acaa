// Dropping and choosing files. A file may be dropped anywhere on the page.
import { sendFields } from "./fields.js";
import { request, say } from "./requests.js";

// Where the server is unsure of a file, it offers other addresses to send it to.
function upload(path, file) {
  const address = new URL(path, location);
  address.searchParams.set("name", file.name);
  sendFields();
  say(`Reading ${file.name}.`);
  request(address, { method: "PUT", body: file }, (answer) => {
    const offers = Object.entries(answer?.offers ?? {});
    return Object.fromEntries(offers.map(([label, other]) => [label, () => upload(other, file)]));
  });
}

function uploadAt(element, file) {
  const usual = location.hash === "#review" ? "actuals" : "any";
  upload(`/files/${element.closest(".drop")?.dataset.role ?? usual}`, file);
}

document.addEventListener("change", ({ target }) => {
  if (target.type !== "file" || !target.files.length) return;
  uploadAt(target, target.files[0]);
  target.value = ""; // so that the same file can be chosen again once it is mended
});

for (const kind of ["dragover", "dragleave", "drop"]) {
  document.addEventListener(kind, (event) => {
    const { types, files } = event.dataTransfer;
    if (!types.includes("Files")) return;
    event.preventDefault(); // or the browser would leave the page for the file
    event.target.closest(".drop")?.classList.toggle("over", kind === "dragover");
    if (kind !== "drop") return;
    if (files.length === 1) uploadAt(event.target, files[0]);
    else say("Drop one file at a time. None of these was read.", true);
  });
}

// Export and import of a profile.
import { byId, element, link, plainButton } from "./dom.js";

// The latest import, as { text, share, isRunning }. It goes on while other steps are open.
let upload = null;

export function showImport() {
  if (!byId("import")) return;
  const { text, share, isRunning } = upload ?? {};
  const bar = isRunning && element("progress", { value: share, "aria-label": "Import" });
  const notice = element("div", { class: "notice" }, text, bar);
  byId("import").disabled = !!isRunning;
  byId("importing").replaceChildren(...upload ? [notice] : []);
}

// Unlike fetch, an XMLHttpRequest tells how much it has sent.
function send(file) {
  const request = new XMLHttpRequest();
  function show(text, isRunning, share) {
    upload = { text, isRunning, share };
    showImport();
  }
  request.upload.onprogress = ({ loaded, total }) =>
    show(`Reading ${file.name}`, true, loaded / total);
  request.upload.onload = () => show(`Unpacking ${file.name}`, true);
  request.onload = () => show(request.responseText);
  request.onerror = () =>
    show("Nothing was imported. The connection was lost, or the file is over 2 GB.");
  request.open("POST", "import");
  request.send(file);
  show(`Reading ${file.name}`, true, 0);
}

export function importButton() {
  function change() {
    if (input.files.length && !upload?.isRunning) send(input.files[0]);
    input.value = "";
  }
  const input = element("input", { type: "file", accept: ".zip", hidden: true, change });
  return [input, plainButton("Import a profile", () => input.click(), { id: "import" })];
}

export const importStatus = () => element("div", { id: "importing", role: "status" });

// The server names the files.
export function exportLinks({ name, key }) {
  return [
    link("Export", `${key}/profile.zip`, { download: true, "aria-label": `Export ${name}` }),
    link("Share without the name", `${key}/anonymous.zip`, {
      download: true,
      "aria-label": `Share without the name: ${name}`,
    }),
  ];
}

// Runs once the charts are ready. view.py supplies `requests` and `responses`.
const element = (id) => document.getElementById(id);
let status = null;
let lastRequest = null;

function send(action) {
  lastRequest = Math.random();
  requests.tags = [JSON.stringify({ action, question: status.question, id: lastRequest })];
}

function download(name, text) {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([text]));
  link.download = name;
  link.click();
}

function show() {
  status = JSON.parse(responses.tags[0]);
  // Only ever as textContent, so that a name from the data cannot become markup.
  for (const [id, text] of Object.entries(status.texts)) element(id).textContent = text;
  element("problem").textContent = status.problem ?? "";
  element("problem").hidden = !status.problem;
  element("busy").hidden = !status.is_busy;
  element("verdict").classList.toggle("settled", status.is_settled);
  element("save").classList.toggle("unsaved", status.is_unsaved);
  element("page").dataset.stage = status.stage;
  if (status.download) {
    const [request, name, text] = status.download;
    if (request === lastRequest) download(name, text); // and not in a second tab
  }
}

for (const button of document.querySelectorAll("button[data-action]")) {
  button.addEventListener("click", () => send(button.dataset.action));
}
document.addEventListener("keydown", (event) => {
  if (event.repeat || event.ctrlKey || event.metaKey || event.altKey) return;
  for (const button of document.querySelectorAll("button[data-key]")) {
    if (button.dataset.key === event.key.toLowerCase()) button.click();
  }
});
document.addEventListener("response", show);
show();

// Runs once the charts are ready. view.py supplies `requests`, `responses` and the range `view`.
const element = (id) => document.getElementById(id);
let status = null;
let lastRequest = null;
let messageTimer = null;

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

function centreView(middle) {
  const [first, last] = view.bounds;
  const span = view.end - view.start;
  const start = Math.max(Math.min(middle - span / 2, last - span), first);
  view.setv({ start, end: start + span });
}

function showMessage() {
  const message = element("message");
  const waiting = "Searching. The very first search also compiles, for some seconds.";
  message.textContent = status.is_busy ? waiting : (status.problem ?? status.notice ?? "");
  message.classList.toggle("problem", Boolean(status.problem));
  // A quick search should not flash a message, and no other message should outstay its moment.
  message.hidden = status.is_busy || !message.textContent;
  clearTimeout(messageTimer);
  messageTimer = setTimeout(() => (message.hidden = !status.is_busy), status.is_busy ? 300 : 6000);
}

// One element a word, so that a line does not break within a flag.
function showCommand() {
  const words = status.texts.command.split(" ").map((word) => {
    return Object.assign(document.createElement("span"), { textContent: word });
  });
  element("command").replaceChildren(...words.flatMap((word) => [" ", word]).slice(1));
}

function show() {
  status = JSON.parse(responses.tags[0]);
  // Only ever as textContent, so that a name from the data cannot become markup.
  for (const [id, text] of Object.entries(status.texts)) element(id).textContent = text;
  showCommand();
  showMessage();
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
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  const direction = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  if (direction) centreView((view.start + view.end + direction * (view.end - view.start)) / 2);
  if (event.repeat) return;
  for (const button of document.querySelectorAll("button[data-key]")) {
    if (button.dataset.key === event.key.toLowerCase()) button.click();
  }
});
element("copy").addEventListener("click", () => navigator.clipboard.writeText(status.texts.command));
document.addEventListener("centre-view", (event) => centreView(event.detail));
document.addEventListener("response", show);
show();

// Runs once the charts are ready. view.py supplies `requests`, `responses` and the range `view`.
const element = (id) => document.getElementById(id);
let status = null;
let lastRequest = null;
let messageTimer = null;

function send(action, details = {}) {
  if (document.body.dataset.connection === "lost") return;
  lastRequest = Math.random();
  requests.tags = [JSON.stringify({ action, question: status.question, id: lastRequest, ...details })];
}

function download(name, text) {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([text]));
  link.download = name;
  link.click();
}

function centreView(middle, span = view.end - view.start) {
  const [first, last] = view.bounds;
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
  element("page").classList.toggle("shows-view", status.shows_view);
  element("page").classList.toggle("is-sound", status.is_sound);
  element("page").classList.toggle("has-labels", status.has_labels);
  showParts();
  if (!status.is_busy) element("view").value = status.view;
  if (status.sound?.[0] === lastRequest) {
    new Audio(status.sound[1]).play().catch(() => {}); // a machine without sound stays silent
  }
  if (status.download) {
    const [request, name, text] = status.download;
    if (request === lastRequest) download(name, text); // and not in a second tab
  }
}

// Asks for the server until it answers, and then loads the page again with the same view.
async function comeBack() {
  document.body.dataset.connection = "lost";
  // A server that is stopping still answers for a moment, and the reload would then find nothing.
  await new Promise((resolve) => setTimeout(resolve, 1500));
  const asking = fetch(`alive${location.search}`, { signal: AbortSignal.timeout(5000) });
  const answer = await asking.catch(() => null);
  if (answer?.ok) {
    sessionStorage.setItem("view", JSON.stringify({ start: view.start, end: view.end }));
    location.reload();
  } else if (answer?.status === 403) {
    element("lost").textContent = "elb review has been started again. Open the new address that it printed.";
  } else {
    comeBack();
  }
}

// Bokeh takes a button that rests for 0.3 s as a long press, and then ignores the click or drag.
const AN_HOUR_MS = 3_600_000;
window.Bokeh.require("core/ui_gestures").UIGestures.press_threshold = AN_HOUR_MS;

// Bokeh's own limit lets the view collapse, if the user keeps zooming in.
function widenIfTooClose() {
  if (view.end - view.start < 0.99 * view.min_interval) {
    centreView((view.start + view.end) / 2, view.min_interval);
  }
}

function limitZoom(event) {
  const isClosest = view.end - view.start <= 1.01 * view.min_interval;
  if (event.deltaY < 0 && isClosest) {
    event.stopPropagation();
    event.preventDefault();
  }
}

for (const button of document.querySelectorAll("button[data-action]")) {
  // The second half of a double click would answer a question that the user has not seen.
  button.addEventListener("click", (event) => {
    if (event.detail <= 1) send(button.dataset.action);
  });
}
element("view").addEventListener("change", (event) => {
  send("view", { view: event.target.value });
  event.target.blur(); // or the next key, such as S, would choose another view
});
document.addEventListener("keydown", (event) => {
  if (event.target === element("view")) return;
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
document.addEventListener("connection-lost", comeBack, { once: true });
view.change.connect(widenIfTooClose);
element("recording").addEventListener("wheel", limitZoom, { capture: true, passive: false });
show();
const earlierView = sessionStorage.getItem("view");
sessionStorage.removeItem("view");
if (earlierView) view.setv(JSON.parse(earlierView));

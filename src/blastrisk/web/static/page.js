// The cookie holds the token from here on, so it need not stay in sight.
history.replaceState(null, "", location.pathname);

// Without the server, the page must not go on saying that all is saved and up to date.
const isOffline = () => window.did_handshake && !window.socket.connected;
setInterval(() => {
  document.body.classList.toggle("offline", Boolean(isOffline()));
  const bench = document.querySelector(".bench");
  if (bench) bench.inert = Boolean(isOffline());
}, 200);

// What is typed in a field is handed in when the field is left, and the study's text by Apply.
const typedIn = new Set();
document.addEventListener("input", ({ target }) => target.closest(".site, .sheet") && typedIn.add(target), true);
for (const event of ["change", "focusout"]) {
  document.addEventListener(event, ({ target }) => target.tagName === "TEXTAREA" || typedIn.delete(target), true);
}
let isStaying = false;
document.addEventListener("click", ({ target }) => (isStaying = Boolean(target.closest("a[href^='/']"))), true);
window.addEventListener("beforeunload", (event) => {
  const isUnsaved = document.querySelector("[data-unsaved=true]") && !isStaying && !isOffline();
  if (isUnsaved || [...typedIn].some((field) => field.isConnected)) event.preventDefault();
});

document.addEventListener("keydown", (event) => {
  if (!(event.ctrlKey || event.metaKey) || document.querySelector(".q-dialog")) return;
  const action = { s: "save", y: "redo", z: event.shiftKey ? "redo" : "undo" }[event.key.toLowerCase()];
  const button = document.querySelector(`[data-action="${action}"]`);
  const field = event.target.closest("input[type=text], textarea");
  if (!button || (field && action !== "save")) return;
  event.preventDefault();
  // Leaving a field hands in what was typed in it.
  field?.blur();
  button.click();
  field?.focus();
});

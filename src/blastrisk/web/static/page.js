// The cookie holds the token from here on, so it need not stay in sight.
history.replaceState(null, "", location.pathname);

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

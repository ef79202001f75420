// Page Up and Page Down are what a lecturer's clicker sends.
const TURNS = { ArrowRight: "forwards", PageDown: "forwards", ArrowLeft: "back", PageUp: "back" };

export function render({ model }) {
  const show = () => (document.documentElement.dataset.presenting = model.state);
  model.on("state", show);
  show();
  addEventListener("keydown", (event) => {
    const hasOwnArrows = event.composedPath()[0].matches?.("input, select, textarea, [role=application]");
    if (!model.has_pages || !TURNS[event.key] || event.altKey || event.ctrlKey || event.metaKey) return;
    if (hasOwnArrows && event.key.startsWith("Arrow")) return;
    event.preventDefault();
    model.send_msg(TURNS[event.key]);
  });
}

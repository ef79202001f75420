const here = () => location.search + location.hash;

export function render({ model }) {
  let visit = 0;
  // All that one drag of a slider or one held key changes is one step of the history.
  let gesture = 0, written = -1;
  addEventListener("pointerdown", () => gesture++, true);
  addEventListener("keydown", ({ repeat }) => repeat || gesture++, true);
  addEventListener("input", () => gesture++, true);

  function write() {
    const { address, replace } = model.entry;
    if (model.entry.visit !== visit || address === here()) return;
    history[replace || gesture === written ? "replaceState" : "pushState"](null, "", address);
    written = replace ? -1 : gesture;
  }

  const send = (message) => hrdash.connection.ready.then(() => model.send_msg(message));
  addEventListener("popstate", () => {
    written = -1;
    send({ address: here(), visit: ++visit });
  });
  if (/^\?long=?$/.test(location.search)) send({ address: "?long" + location.hash, visit });
  model.on("entry", write);
  write();
}

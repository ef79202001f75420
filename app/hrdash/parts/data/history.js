const here = () => location.search + location.hash;

export function render({ model }) {
  let visit = 0, step = 0, retry;
  // All that one drag of a slider or one held key changes is one step of the history.
  let gesture = 0, written = -1;
  addEventListener("pointerdown", () => gesture++, true);
  addEventListener("keydown", ({ repeat }) => repeat || gesture++, true);
  addEventListener("input", (event) => event.composedPath()[0].type == "range" || gesture++, true);

  function write() {
    const { entry } = model;
    clearTimeout(retry);
    if (entry.visit !== visit) return;
    if (entry.address !== here()) {
      const isNew = entry.step > step;
      // Browsers refuse, aloud or in silence, a long drag's worth of changes.
      try {
        history[isNew && gesture !== written ? "pushState" : "replaceState"](null, "", entry.address);
      } catch {}
      if (entry.address !== here()) return (retry = setTimeout(write, 1000));
      if (isNew) written = gesture;
    }
    if (entry.last_good) history.replaceState({ last_good: entry.last_good }, "");
    step = entry.step;
  }

  const send = (message) => hrdash.connection.ready.then(() => model.send_msg(message));
  addEventListener("popstate", () => {
    [written, step] = [-1, 0];
    send({ address: here(), visit: ++visit });
  });
  if (/^\?long=?$/.test(location.search)) send({ address: "?long" + location.hash, visit });
  if (history.state?.last_good) send(history.state);
  model.on("entry", write);
  write();
}

// Says when the server or the connection has gone, and reloads once it is back: the URL holds the case.
hrdash.connection = (() => {
  const BEAT = 2000, SLOW = 4000, DEAD = 15000;
  const notice = document.getElementById("connection");
  const sleep = (milliseconds) => new Promise((wake) => setTimeout(wake, milliseconds));
  const waiting = new Map();
  let pulse, begin, closed = false;
  const ready = new Promise((resolve) => (begin = resolve));

  function say(text, frozen = false) {
    notice.textContent = text;
    notice.hidden = !text;
    document.querySelector(".page").inert = frozen;
  }

  const lost = () => say("The connection to the server is lost. Reconnecting…", true);
  // A static file, since asking for the page itself would open a session.
  const reachable = () =>
    fetch(hrdash.bundle("bokeh"), { method: "HEAD", cache: "no-store", signal: AbortSignal.timeout(SLOW) })
      .then((response) => response.ok, () => false);

  async function reconnect(pause) {
    if (closed) return;
    closed = true;
    lost();
    // At random, so that a class does not come back in one instant.
    do await sleep(pause * (1 + Math.random()));
    while (!(await reachable()));
    location.reload();
  }

  // Resolves to whether the server still has work to do for this page.
  function ask() {
    return new Promise((resolve) => {
      waiting.set(++pulse.asked, resolve);
    });
  }

  function hear() {
    for (const [earlier, resolve] of waiting) {
      if (earlier <= pulse.answered && waiting.delete(earlier)) resolve(pulse.busy);
    }
    if (!closed) say("");
  }

  // A network that drops out closes nothing, and shows only as silence.
  async function beat() {
    while (!closed) {
      await sleep(BEAT);
      if (document.hidden || closed) continue;
      const answer = ask().then(() => true);
      const within = (milliseconds) => Promise.race([answer, sleep(milliseconds)]);
      if ((await within(SLOW)) || closed) continue;
      say("The server is not answering. Still trying…");
      // A server that is only busy answers here as soon as it answers anything.
      while (!(await within(DEAD))) if ((await reachable()) && !(await within(SLOW))) return reconnect(0);
    }
  }

  // Until now the page was inert, since Panel would have lost the answer to any input.
  function watch() {
    say("");
    pulse = Bokeh.documents[0].get_model_by_name("pulse");
    pulse.properties.answered.change.connect(hear);
    pulse.document.on_event("connection_lost", () => reconnect(500));
    addEventListener("offline", () => closed || say("The network is down. Waiting for it…"));
    begin();
    beat();
  }

  // A websocket that is refused from the start would be refused again at once.
  addEventListener("unhandledrejection", ({ reason }) => /websocket/.test(reason) && reconnect(5000));
  // A page that Back brings out of the browser's cache has lost its websocket.
  addEventListener("pageshow", ({ persisted }) => persisted && location.reload());
  return { ready, watch, ask: () => (pulse ? ask() : true) };
})();

// Takes hold of the vertices of a plot that has a layer of handles. All else is left to Bokeh's own tools.
function followHand(place, model) {
  const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };
  const BETWEEN_MOVES = 80, LEAST_DRAG = 3;
  const ghost = Object.assign(document.createElement("span"), { className: "ghost", hidden: true });
  place.append(ghost);
  const plot = () => model.words.hand && Bokeh.index.find_one_by_id(model.words.hand);
  let held = null;

  function onCanvas(view, { clientX, clientY }) {
    const { left, top } = view.canvas_view.el.getBoundingClientRect();
    return [clientX - left, clientY - top];
  }

  // The middle of an edge must stay free, to be clicked.
  function handleAt(event) {
    const view = plot();
    if (!view) return null;
    const data = view.model.renderers.find((layer) => layer.data_source.name?.endsWith("-handles"))?.data_source.data;
    if (!data?.vertex) return null; // A mesh that is too fine to edit has no handles.
    const [x, y] = onCanvas(view, event);
    const [first, second] = Array.from(data.vertex, (vertex, at) => {
      const offset = [view.frame.x_scale.compute(data.x[at]) - x, view.frame.y_scale.compute(data.y[at]) - y];
      return { vertex, offset, distance: Math.hypot(...offset) };
    }).sort((one, other) => one.distance - other.distance);
    const reach = Math.min(event.pointerType == "touch" ? 22 : 12, 0.5 * (second?.distance ?? Infinity));
    return first?.distance <= reach ? { ...first, view, from: [x, y] } : null;
  }

  function sendMove() {
    clearTimeout(held.timer);
    if (held.to) model.send_msg({ gesture: "move", vertex: held.vertex, to: held.to });
    held.to = held.timer = null;
  }

  place.addEventListener("pointerdown", (event) => {
    if (held || event.button || !(held = handleAt(event))) return;
    event.stopPropagation();
    event.preventDefault();
    held.pointer = event.pointerId;
    place.setPointerCapture(event.pointerId);
    place.focus({ preventScroll: true, focusVisible: false });
    model.send_msg({ gesture: "pick", vertex: held.vertex });
  }, true);

  place.addEventListener("pointermove", (event) => {
    if (!held) return place.classList.toggle("over-handle", !!handleAt(event));
    const { view, from, offset } = held, [x, y] = onCanvas(view, event);
    if (event.pointerId != held.pointer) return;
    if (ghost.hidden && Math.hypot(x - from[0], y - from[1]) < LEAST_DRAG) return;
    ghost.hidden = false;
    ghost.style.translate = `${x + offset[0]}px ${y + offset[1]}px`;
    held.to = [view.frame.x_scale.invert(x + offset[0]), view.frame.y_scale.invert(y + offset[1])];
    held.timer ??= setTimeout(sendMove, BETWEEN_MOVES);
  }, true);

  place.addEventListener("lostpointercapture", ({ pointerId }) => {
    if (pointerId !== held?.pointer) return;
    sendMove();
    held = null;
    ghost.hidden = true;
  });

  place.addEventListener("keydown", (event) => {
    if (!plot() || event.ctrlKey || event.metaKey || event.altKey) return;
    const towards = ARROWS[event.key], gesture = { e: "turn", f: "flip" }[event.key.toLowerCase()];
    if (towards) model.send_msg({ gesture: event.shiftKey ? "nudge" : "step", towards });
    else if (gesture) model.send_msg({ gesture });
    else return;
    event.preventDefault();
  });

  function offer() {
    place.classList.toggle("by-hand", !!model.words.hand);
    const attributes = { tabindex: 0, role: "application", "aria-label": model.words.keys };
    for (const [name, value] of Object.entries(attributes))
      model.words.hand ? place.setAttribute(name, value) : place.removeAttribute(name);
  }
  model.on("words", offer);
  offer();
}

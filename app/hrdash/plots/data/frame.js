const icon = (path) => `<svg viewBox="0 0 16 16" aria-hidden="true"><path d="${path}"/></svg>`;
const PLAY = "M4.5 3v10l8-5z", PAUSE = "M5.5 3v10M10.5 3v10";
const FIELDS = { select: "<select></select>", toggle: `<button>${icon(PLAY)}</button>` };
const FRAME = `
<header>
  <h3 data-part="title"></h3>
  <button class="ask" aria-label="Explain this plot" aria-expanded="false">?</button>
  <span class="controls"></span>
  <button class="save" title="Download" aria-label="Download" aria-expanded="false">
    ${icon("M8 2v8M4.5 7L8 10.5 11.5 7M3 13.5h10")}</button>
  <span class="formats"><button>SVG</button><button>PDF</button><button>PNG</button><button class="film">GIF</button></span>
  <button class="enlarge" title="Enlarge" aria-label="Enlarge" aria-pressed="false">
    ${icon("M9.5 2.5h4v4M13.5 2.5L9.5 6.5M6.5 13.5h-4v-4M2.5 13.5l4-4")}</button>
  <p class="about" data-part="about"></p>
</header>
<div class="room"><div class="plot"></div><div data-part="reason"></div></div>
<footer><span class="legend" data-part="legend"></span><span class="controls"></span></footer>`;

export function render({ model, view }) {
  const root = document.createElement("section");
  root.innerHTML = FRAME;
  const part = (selector) => root.querySelector(selector);
  part(".plot").append(model.get_child("plot"));

  function write() {
    const { x = "", y = "", kind } = model.words;
    for (const place of root.querySelectorAll("[data-part]")) place.innerHTML = model.words[place.dataset.part] ?? "";
    Object.assign(part(".plot").dataset, { x, y });
    root.className = kind;
    part(".film").hidden = !model.words.film;
  }

  // Lists stand in the header and the rest in the footer. They are changed in place, so a drag goes on.
  const fields = model.inputs.map(({ kind, label }, control) => {
    const group = part(kind == "select" ? "header .controls" : "footer .controls").appendChild(document.createElement("span"));
    group.className = `bk-input-group ${kind}`;
    group.innerHTML = `<label for="c${control}"></label>${FIELDS[kind] ?? `<input type="${kind}" min="0">`}<output></output>`;
    if (kind == "toggle") group.insertAdjacentHTML("beforebegin", '<span class="break"></span>');
    const [name, field] = group.children;
    name.textContent = label;
    field.id = `c${control}`;
    if (label == "Point") field.placeholder = "x, y";
    field.sent = 0;
    const send = (value) => model.send_msg({ control, value, number: ++field.sent });
    if (kind == "toggle") field.onclick = () => send(field.ariaPressed != "true");
    else if (kind == "select" || kind == "text") field.onchange = () => send(field.value);
    else field[kind == "range" ? "oninput" : "onchange"] = () => field.value && send(Number(field.value));
    return field;
  });
  function set() {
    model.inputs.forEach(({ kind, value, options, most, visible, note, heard }, control) => {
      const field = fields[control];
      field.parentNode.hidden = !visible;
      field.nextSibling.textContent = note;
      field.ariaValueText = note || null;
      if (kind == "toggle") {
        field.setAttribute("aria-pressed", value);
        return field.querySelector("path").setAttribute("d", value ? PAUSE : PLAY);
      }
      // An answer to an earlier input must not undo a later one, nor another control's news wipe what is typed.
      if (heard < field.sent) return;
      if (kind != "range" && kind != "select" && field.matches(":focus") && field.given === value) return;
      field.given = value;
      if (kind != "select") field.max = most;
      else if ([...field.options].map((option) => option.text).join() != options.join())
        field.replaceChildren(...options.map((text) => new Option(text)));
      if (!field.matches("[type=range]:active")) field.value = value ?? "";
    });
  }

  const unfold = (button, open) => part(button).setAttribute("aria-expanded", open);
  for (const button of [".ask", ".save"])
    part(button).onclick = () => unfold(button, part(button).getAttribute("aria-expanded") != "true");
  part(".formats").onclick = ({ target }) => {
    model.send_msg({ save: target.textContent.toLowerCase() });
    unfold(".save", false);
    part(".save").focus();
  };

  const isEnlarged = () => view.el.hasAttribute("data-enlarged");
  function enlarge(enlarged) {
    view.el.toggleAttribute("data-enlarged", enlarged);
    part(".enlarge").setAttribute("aria-pressed", enlarged);
    resize();
  }
  let zoom = 1;
  function resize() {
    const height = Math.max(innerHeight - view.el.getBoundingClientRect().top - scrollY - 8, 320);
    root.style.height = model.large && !isEnlarged() ? `${height}px` : "";
    if (model.large && !root.offsetWidth) return;
    const enlarged = Math.max(Math.min(innerWidth, innerHeight) / 320, 1.01);
    const presented = Math.max(Math.round(Math.min(root.offsetWidth, height) / 80) / 4, 1.25);
    const wanted = isEnlarged() ? enlarged : model.large ? presented : 1;
    if (wanted == zoom) return;
    // Marks grow with the plot, and words less, as in live.py.
    root.style.setProperty("--scale", (zoom = wanted) ** 0.6);
    hrdash.connection.ready.then(() => model.send_msg({ zoom }));
  }
  // What stands above a presented plot may grow or shrink.
  const layout = new ResizeObserver(() => model.large && requestAnimationFrame(resize));
  for (const element of [root, ...document.querySelectorAll("main > *")]) layout.observe(element);
  addEventListener("resize", () => model.large && resize());
  part(".enlarge").onclick = () => enlarge(!isEnlarged());
  document.addEventListener("keydown", ({ key }) => {
    if (key != "Escape") return;
    for (const button of [".ask", ".save"]) unfold(button, false);
    if (isEnlarged()) enlarge(false);
  });
  document.addEventListener("click", (event) => {
    for (const button of [".ask", ".save"]) if (!event.composedPath().includes(part(button))) unfold(button, false);
  });
  // A click on a plot can lead to another tab, and the frame should not wait there enlarged.
  new ResizeObserver(() => isEnlarged() && !root.offsetWidth && enlarge(false)).observe(root);

  receiveFiles(model, part("header"));
  followHand(part(".plot"), model);
  model.on("words", write);
  model.on("inputs", set);
  model.on("large", resize);
  write();
  set();
  return root;
}

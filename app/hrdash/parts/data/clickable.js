// The clipboard API needs https or localhost, and a classroom server may have neither.
function copy(text) {
  const field = document.body.appendChild(document.createElement("textarea"));
  field.value = text;
  field.select();
  const copied = document.execCommand("copy");
  field.remove();
  return copied;
}

// Only the browser knows the address at which it reaches the server.
const whole = (query) => new URL(query, location.href).href;

export function render({ model }) {
  const root = document.createElement("div");

  function draw() {
    // Redrawing must not take the keyboard's place away.
    const focused = root.querySelector(":focus")?.closest("[data-pick]")?.dataset.pick;
    const inList = root.querySelector("select:focus");
    root.innerHTML = model.html;
    for (const link of root.querySelectorAll("[data-link]")) link.textContent = whole(link.dataset.link);
    for (const place of root.querySelectorAll("[data-tex]")) {
      hrdash.typeset(place.dataset.tex, place.tagName == "DIV").then((picture) => {
        // It shrinks a little to fit, and beyond that it scrolls.
        const svg = picture.querySelector("svg");
        Object.assign(svg.style, { maxWidth: "100%", minWidth: `calc(0.75 * ${svg.getAttribute("width")})` });
        place.replaceChildren(picture);
      });
    }
    const again = [...root.querySelectorAll("[data-pick]")].find((element) => element.dataset.pick === focused);
    (inList ? root.querySelector("select") : (again?.querySelector("button") ?? again))?.focus({ preventScroll: true });
  }

  const copiers = () => [...root.querySelectorAll("[data-copy]")];
  async function copyFrom(place) {
    // What was typed just before the click belongs in the copy.
    if (hrdash.unheard.size) await hrdash.connection.ask();
    release();
    const button = copiers()[place];
    if (!button) return;
    const text = button.dataset.copy, label = (button.dataset.label ??= button.textContent);
    button.textContent = copy(text.startsWith("?") ? whole(text) : text) ? "Copied" : "The browser refused to copy";
    button.focus();
    setTimeout(() => (button.textContent = label), 1500);
  }

  // A button that is replaced while it is pressed never gets its click.
  let pressed = false, due = false;
  function release() {
    if (due) draw();
    pressed = due = false;
  }
  root.addEventListener("pointerdown", ({ target }) => (pressed = !target.closest("select")));
  for (const name of ["pointerup", "pointercancel"]) addEventListener(name, () => pressed && setTimeout(release), true);

  root.addEventListener("click", ({ target }) => {
    const picked = target.closest("[data-pick]");
    if (picked) model.send_msg(picked.dataset.pick);
    const copier = target.closest("[data-copy]");
    if (copier) copyFrom(copiers().indexOf(copier));
  });
  root.addEventListener("change", ({ target }) => model.send_msg(target.value));
  model.on("html", () => (pressed ? (due = true) : draw()));
  draw();
  return root;
}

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
    root.innerHTML = model.html;
    for (const link of root.querySelectorAll("[data-link]")) link.textContent = whole(link.dataset.link);
    for (const place of root.querySelectorAll("[data-tex]")) {
      hrdash.typeset(place.dataset.tex).then((picture) => {
        // It shrinks a little to fit, and beyond that it scrolls.
        const svg = picture.querySelector("svg");
        Object.assign(svg.style, { maxWidth: "100%", minWidth: `calc(0.75 * ${svg.getAttribute("width")})` });
        place.replaceChildren(picture);
      });
    }
    const again = [...root.querySelectorAll("[data-pick]")].find((element) => element.dataset.pick === focused);
    (again?.querySelector("button") ?? again)?.focus({ preventScroll: true });
  }

  root.addEventListener("click", ({ target }) => {
    const picked = target.closest("[data-pick]");
    if (picked) model.send_msg(picked.dataset.pick);
    const copier = target.closest("[data-copy]");
    if (copier) {
      const text = copier.dataset.copy;
      copier.dataset.label ??= copier.textContent;
      const copied = copy(text.startsWith("?") ? whole(text) : text);
      copier.textContent = copied ? "Copied" : "The browser refused to copy";
      copier.focus();
      setTimeout(() => (copier.textContent = copier.dataset.label), 1500);
    }
  });
  model.on("html", draw);
  draw();
  return root;
}

// Anything with data-tip explains itself under the pointer, a finger or the keyboard, in any shadow root.
(() => {
  const tip = document.getElementById("tip");
  let watching;

  function show(term) {
    tip.hidden = !term;
    clearInterval(watching);
    if (!term) return;
    // A button can leave the page while the pointer rests on it, and no event tells of that.
    watching = setInterval(() => term.getClientRects().length || show(), 100);
    tip.textContent = term.dataset.tip;
    tip.style.left = 0;
    const box = term.getBoundingClientRect();
    const below = box.bottom + tip.offsetHeight + 12 < innerHeight;
    tip.style.left = `${Math.max(8, Math.min(box.left, innerWidth - tip.offsetWidth - 8))}px`;
    tip.style.top = `${below ? box.bottom + 6 : box.top - tip.offsetHeight - 6}px`;
  }

  const follow = (event) => show(event.composedPath().find((element) => element.dataset?.tip));
  // Within one shadow root, a move of the pointer or the focus is told only by these.
  for (const name of ["pointermove", "click"]) addEventListener(name, follow, true);
  addEventListener("keyup", (event) => (event.key === "Tab" ? follow(event) : show()), true);
  addEventListener("scroll", () => show(), true);
})();

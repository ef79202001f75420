(() => {
  // Tabs size their plots by the room that the header leaves.
  const header = document.querySelector("header");
  new ResizeObserver(() => {
    const room = `calc(100vh - ${Math.ceil(header.offsetTop + header.offsetHeight) + 8}px)`;
    document.documentElement.style.setProperty("--tab-height", room);
  }).observe(header);

  // On a phone the sections are a bar under the plots, and open one at a time.
  const narrow = matchMedia("(max-width: 720px)");
  (narrow.onchange = () => {
    for (const section of document.querySelectorAll("aside details")) {
      section.name = narrow.matches ? "controls" : "";
      section.open = !narrow.matches;
    }
  })();
})();

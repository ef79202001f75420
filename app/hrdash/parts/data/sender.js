// Joins the pieces of a file, asking for each in turn, and saves it. Meanwhile `place` says that it is being made.
function receiveFiles(model, place) {
  const note = place.appendChild(Object.assign(document.createElement("p"), { className: "making", role: "status", hidden: true }));
  model.on("making", () => {
    note.hidden = !model.making.length;
    note.replaceChildren(document.createElement("progress"), ` Making ${[...new Set(model.making)].join(", ")}…`);
  });
  let pieces = [];
  model.on("piece", () => {
    const { filename, offset, data, last } = model.piece;
    if (!filename) return;
    if (!offset) pieces = [];
    pieces.push(Uint8Array.from(atob(data), (letter) => letter.charCodeAt(0)));
    model.send_msg({ received: offset });
    if (!last) return;
    const href = URL.createObjectURL(new Blob(pieces.splice(0)));
    Object.assign(document.createElement("a"), { href, download: filename }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60000);
  });
}

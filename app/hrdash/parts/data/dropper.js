// A piece goes only when the last has arrived, so a slow upload leaves the connection free for all else.
const PIECE = 1e6;

export function render({ model }) {
  const root = document.createElement("label");
  root.className = "drop-zone";
  root.innerHTML = '<span></span><input type="file">';
  const [text, input] = root.children;
  const invite = () => (text.textContent = "Drop a file here, or browse");
  let arrived;
  model.on("pieces", () => arrived());

  async function send(file, total, isFirst, isLast) {
    for (let start = 0; start === 0 || start < file.size; start += PIECE) {
      text.textContent = `${file.name}: ${Math.round((100 * start) / (file.size || 1))}%`;
      const data = await file.slice(start, start + PIECE).arrayBuffer();
      await new Promise((resolve) => {
        arrived = resolve;
        model.send_msg({ name: file.name, data, first: isFirst && !start, last: isLast && start + PIECE >= file.size, total });
      });
    }
  }

  input.multiple = model.multiple;
  input.onchange = async () => {
    const files = [...input.files], total = files.reduce((sum, file) => sum + file.size, 0);
    input.disabled = true;
    try {
      // The server refuses too large an upload from its first piece.
      const going = total > model.most_bytes ? [new File([], files[0].name)] : files;
      for (const file of going) await send(file, total, file == going[0], file == going.at(-1));
      invite();
    } catch {
      text.textContent = "That could not be read; choose a file";
    }
    Object.assign(input, { disabled: false, value: "" });
  };
  invite();
  return root;
}

export function render({ model }) {
  const root = Object.assign(document.createElement("div"), { className: "download" });
  const button = root.appendChild(document.createElement("button"));
  button.textContent = model.label;
  button.onclick = () => model.send_msg("clicked");
  receiveFiles(model, root);
  return root;
}

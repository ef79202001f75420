// A section of the sidebar. The server's form owns every value; see fields.py.
const FIELDS = {
  select: "<select></select>",
  text: '<input type="text" spellcheck="false" autocapitalize="off" autocomplete="off">',
  lines: '<textarea spellcheck="false" autocapitalize="off"></textarea>',
  number: `<input type="text" autocomplete="off"><span class="steps" aria-hidden="true"
    ><span data-sign="1">▲</span><span data-sign="-1">▼</span></span>`,
  range: '<input type="range">',
  switch: '<input type="checkbox" role="switch">',
};
const LETTERS_A_LINE = 34, MOST_LINES = 7;

export function render({ model }) {
  const root = Object.assign(document.createElement("div"), { className: "rows" });
  const made = new Map();
  let sent = 0, called = 0;

  function send(name, value) {
    model.send_msg({ name, value, number: ++sent });
    hrdash.unheard.add(root);
    return sent;
  }

  function control({ name, kind }) {
    const element = document.createElement("div");
    element.innerHTML = `<span class="name"><label></label> <output></output>
      <span class="help" tabindex="0">?</span></span><span class="field">${FIELDS[kind]}</span>`;
    const [label, output, help, field] = element.querySelectorAll("label, output, .help, input, select, textarea");
    const key = kind == "switch" ? "checked" : "value";
    label.htmlFor = field.id = name;
    // `agreed` is what the server has, or has been sent. Anything else in the field is still being typed.
    let row, agreed = field[key], lastSent = 0;

    function commit() {
      if (field[key] !== agreed) lastSent = send(name, (agreed = field[key]));
    }
    function step(sign) {
      const next = (field.value ? Number(field.value) : parseFloat(field.placeholder)) + sign * row.step;
      if (!Number.isFinite(next)) return;
      field.value = Number(Math.min(Math.max(next, row.least), row.most).toPrecision(12));
      commit();
    }
    function fit() {
      if (kind != "lines") return;
      const lines = field.value.split("\n").map((line) => Math.ceil(line.length / LETTERS_A_LINE) || 1);
      field.rows = Math.min(Math.max(lines.reduce((sum, count) => sum + count), field.value ? 2 : 1), MOST_LINES);
    }
    field.onchange = field.onblur = commit;
    field.oninput = () => {
      fit();
      if (kind != "range") return;
      output.value = field.value;
      commit();
    };
    field.onkeydown = (event) => {
      const sign = kind == "number" && row.step && { ArrowUp: 1, ArrowDown: -1 }[event.key];
      const enter = event.key == "Enter" && !event.shiftKey && !event.isComposing && kind != "select";
      if (sign || enter) event.preventDefault();
      if (sign) step(sign);
      else if (enter) commit();
    };
    element.onclick = ({ target }) => target.dataset.sign && step(Number(target.dataset.sign));

    function describe(described) {
      if (JSON.stringify(described) == JSON.stringify(row)) return;
      row = described;
      element.className = `bk-input-group ${kind} ${row.layout} ${row.step ? "stepped" : ""}`;
      label.textContent = row.label;
      help.hidden = !row.help;
      help.dataset.tip = help.ariaLabel = row.help;
      Object.assign(field, { placeholder: row.placeholder, disabled: row.disabled });
      if (kind == "range") Object.assign(field, { min: row.least, max: row.most, step: row.step });
      if (kind == "select") field.replaceChildren(...options(row.options));
      if (kind == "select" || kind == "range") field.value = agreed;
      agreed = kind == "range" ? field.value : agreed;
    }
    function show(value, heard, overTyping) {
      // An answer to an earlier input must not undo a later one.
      if (heard < lastSent || (field[key] !== agreed && !overTyping)) return;
      if (field[key] !== value) field[key] = value;
      agreed = field[key];
      if (kind == "range") output.value = value;
      fit();
    }
    function call(position) {
      root.getRootNode().host.closest("details").open = true;
      field.focus();
      const end = position ?? field.value.split("\n")[0].length;
      field.setSelectionRange(end, end);
    }
    return { element, describe, show, call };
  }

  function options(offered) {
    const groups = new Map();
    return offered.map(({ value, label, group, disabled }) => {
      const option = Object.assign(new Option(label, value), { disabled });
      if (!group) return option;
      if (!groups.has(group)) groups.set(group, Object.assign(document.createElement("optgroup"), { label: group }));
      groups.get(group).append(option);
      return groups.get(group);
    });
  }

  function other({ name, kind }) {
    const element = Object.assign(document.createElement("div"), { className: kind });
    const button = document.createElement(kind == "note" ? "span" : "button");
    if (kind == "link") button.onclick = () => send(name, true);
    element.append(kind == "part" ? model.get_child("part") : button);
    function describe({ label, disabled }) {
      element.hidden = disabled;
      if (button.textContent != label) button.textContent = label;
    }
    return { element, describe };
  }

  // Rows are changed in place, so that the focus stays and a drag goes on.
  function arrange() {
    const wanted = model.rows.map((row) => {
      if (!made.has(row.name)) made.set(row.name, (FIELDS[row.kind] ? control : other)(row));
      made.get(row.name).describe?.(row);
      return made.get(row.name).element;
    });
    for (const element of [...root.children]) if (!wanted.includes(element)) element.remove();
    wanted.forEach((element, place) => root.children[place] == element || root.insertBefore(element, root.children[place]));
    fill();
  }

  function fill(overTyping = false) {
    const { values, heard, call } = model.state;
    for (const [name, value] of Object.entries(values)) made.get(name)?.show?.(value, heard, overTyping);
    if (heard >= sent) hrdash.unheard.delete(root);
    if (call?.number > called && made.get(call.name)?.element.isConnected) {
      called = call.number;
      made.get(call.name).call(call.position);
    } else if (call && !(call.name in values)) called = call.number;
  }

  model.on("rows", arrange);
  model.on("state", () => fill());
  addEventListener("popstate", () => fill(true));
  arrange();
  return root;
}

"""The browser's address bar."""

import param
from panel.custom import JSComponent


class AddressBar(JSComponent):
    """Panel's own `location` adds a history entry for each step of a slider, which breaks the back button."""

    query = param.String()

    _esm = """
    export function render({ model }) {
      let timer
      const write = () => {
        clearTimeout(timer)
        if (model.query) timer = setTimeout(() => history.replaceState(null, "", "?" + model.query), 50)
      }
      model.on("query", write)
      write()
    }
    """

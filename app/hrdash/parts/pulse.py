"""How the browser knows that the server still hears it."""

from collections.abc import Callable

import param
from panel.custom import JSComponent


class Pulse(JSComponent):
    """Answers each of the browser's questions, after all that it sent earlier, with whether work is left."""

    answer = param.Dict(default={})

    _esm = """
    export function render({ model }) {
      model.on("answer", () => hrdash.connection.hear(model.answer))
      hrdash.connection.watch((number) => model.send_msg(number))
    }
    """

    def __init__(self, is_busy: Callable[[], bool]) -> None:
        super().__init__(width=0, height=0, margin=0)
        self.on_msg(lambda event: self.param.update(answer={"number": event.data, "busy": is_busy()}))

"""Every menu item: pyreserve runs the macro, and asks for one action at a time."""

from __future__ import annotations

import threading
from typing import Any

import unohelper
from com.sun.star.awt import XCallback
from com.sun.star.awt.MessageBoxType import INFOBOX, WARNINGBOX
from com.sun.star.task import XJob, XJobExecutor

from pyreserve_calc.actions import Actions
from pyreserve_calc.bridge import Failure, send

_POLL_SECONDS = 0.25
_OK_BUTTON = 1


class Conversation(unohelper.Base, XCallback):
    def __init__(self, context: Any) -> None:
        self._desktop = context.getByName("/singletons/com.sun.star.frame.theDesktop")
        self._services = context.ServiceManager
        self._actions = Actions(self._desktop)
        self._indicator: Any = None
        self.state, self.text = "working", ""

    def converse(self, message: list[Any]) -> None:
        try:
            reply = send(message)
            while reply[0] not in ("wait", "done", "error"):
                self._hide_progress()
                reply = send(self._actions.perform(*reply))
        except Failure as error:
            reply = ["error", str(error)]
        self.state, self.text = reply[0], reply[-1]
        if self.state == "wait":
            main_thread = self._services.createInstance("com.sun.star.awt.AsyncCallback")
            timer = threading.Timer(_POLL_SECONDS, main_thread.addCallback, (self, None))
            timer.daemon = True
            timer.start()
            self._show_progress()
        else:
            self._hide_progress()
            self.tell(self.text, WARNINGBOX if self.state == "error" else INFOBOX)

    def notify(self, _: Any) -> None:
        if self.state == "wait":
            self.converse(["resume"])

    def abandon(self) -> None:
        self.state = "done"
        self._hide_progress()

    def _show_progress(self) -> None:
        frame = self._desktop.getCurrentFrame()
        if self._indicator is None and frame:
            self._indicator = frame.createStatusIndicator()
            self._indicator.start(self.text, 0)
        elif self._indicator:
            self._indicator.setText(self.text)

    def _hide_progress(self) -> None:
        indicator, self._indicator = self._indicator, None
        if indicator:
            indicator.end()

    def tell(self, text: str, kind: Any) -> None:
        frame = self._desktop.getCurrentFrame()
        if text and frame:
            window = frame.getContainerWindow()
            box = window.getToolkit().createMessageBox(window, kind, _OK_BUTTON, "pyreserve", text)
            box.execute()
            box.dispose()


class Buttons(unohelper.Base, XJobExecutor, XJob):
    latest: Conversation | None = None

    def __init__(self, context: Any) -> None:
        self._context = context

    def trigger(self, command: str) -> None:
        if Buttons.latest and Buttons.latest.state == "wait":
            if command != "cancel":
                Buttons.latest.tell("A fit is still running. Wait for it, or choose Cancel.", INFOBOX)
                return
            Buttons.latest.abandon()
        Buttons.latest = Conversation(self._context)
        Buttons.latest.converse(["press", command])

    def execute(self, _: Any) -> str:
        """The latest button's state and message, for a script that drives Calc without a screen."""
        return f"{Buttons.latest.state}: {Buttons.latest.text}" if Buttons.latest else ""

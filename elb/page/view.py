"""Ties the charts and the buttons to the workbench.

The buttons and the text are plain HTML. page.js and this module talk through the tags of two
invisible models: one carries the user's *requests*, and the other our *responses*, both as JSON.
"""

import json
import math
import threading
from collections.abc import Callable
from functools import partial
from importlib.resources import files
from typing import Any

import numpy as np
from bokeh import events, models
from bokeh.document import Document

from elb.page.charts import Charts, LabelBars
from elb.page.progress import VERDICTS, PartSettings
from elb.page.status import status_of
from elb.page.workbench import Workbench

_REDRAW_MS = 30  # a moving view is drawn again at most this often
_SHORTEST_DRAG = 12  # pixels; anything less is a click that has slipped
_WINDOWS_AROUND = 8  # on each side of a candidate that the view goes to

# Bokeh runs the callbacks of different tabs in threads, and all share one workbench.
_ONE_TAB_AT_A_TIME = threading.RLock()

# By the page's names for them: each format with its file, and each action of the editor of parts.
_EXPORTS = {
    "export": ("csv", "finds.csv"),
    "export-audacity": ("audacity", "finds.txt"),
    "export-raven": ("raven", "finds.selections.txt"),
}
_PART_ACTIONS: dict[str, Callable[[Workbench, dict[str, Any]], None]] = {
    "begin-parts": lambda bench, _: bench.begin_parts(),
    "end-parts": lambda bench, _: bench.set_parts(None),
    "set-parts": lambda bench, asked: bench.set_parts(
        PartSettings(tuple(asked["cuts"]), tuple(asked["widths"])), asked["goes_on"]
    ),
    "more-parts": lambda bench, _: bench.add_parts(1),
    "fewer-parts": lambda bench, _: bench.add_parts(-1),
    "show-window": lambda bench, asked: bench.show_window(asked["start"]),
    "next-miss": lambda bench, _: bench.show_next_near_miss(),
}

_Extras = dict[str, object]  # what a response has beside the status


def _asset(name: str) -> str:
    return (files("elb.page") / name).read_text(encoding="utf-8")


def _forget(view: "PageView", open_views: set["PageView"], _session: object) -> None:
    open_views.discard(view)


class PageView:
    def __init__(self, bench: Workbench, document: Document, open_views: set["PageView"]) -> None:
        """`open_views` are those of all tabs, which this one joins."""
        self._open_views = open_views
        open_views.add(self)
        document.on_session_destroyed(partial(_forget, self, open_views))
        self._bench = bench
        self._document = document
        self._charts = Charts(bench.trace)
        self._is_redraw_due = False
        self._count = 0  # of responses, since one that equals the last would not be sent

        requests = models.ColumnDataSource()
        self._responses = models.ColumnDataSource()
        channels = {"requests": requests, "responses": self._responses, "view": self._charts.view}
        script = _asset("parts.js") + _asset("page.js")
        document.js_on_event(events.DocumentReady, models.CustomJS(args=channels, code=script))
        # page.js tells of a lost connection, and loads the page again once it can.
        document.config.update(reconnect_session=False, notify_connection_status=False)
        on_loss = models.CustomJS(code="document.dispatchEvent(new Event('connection-lost'))")
        document.js_on_event(events.ConnectionLost, on_loss)
        announce = "document.dispatchEvent(new Event('response'))"
        self._responses.js_on_change("tags", models.CustomJS(code=announce))
        requests.on_change("tags", lambda attr, old, new: self._on_request(json.loads(new[0])))

        self._charts.recording.on_event(events.SelectionGeometry, self._on_drag)
        self._charts.recording.on_event(events.Tap, self._on_click)
        for end in ("start", "end"):
            self._charts.view.on_change(end, lambda attr, old, new: self._on_move())
        self._charts.recording.tags = [requests, self._responses]
        for root in self._charts.roots:
            document.add_root(root)
        document.title = f"{bench.trace.title} - elb review"
        document.template = _asset("page.html")
        document.template_variables["style"] = _asset("page.css")
        self._refresh()

    def _refresh(self) -> None:
        with _ONE_TAB_AT_A_TIME:
            self._draw()
            self._respond({})

    def _respond(self, extras: _Extras) -> None:
        self._count += 1
        with _ONE_TAB_AT_A_TIME:
            response = {**status_of(self._bench), **extras, "number": self._count}
        self._responses.tags = [json.dumps(response)]

    def _draw(self) -> None:
        dialogue, labels = self._bench.dialogue, self._bench.labels
        if labels:
            are_missed = labels.are_missed(self._bench.score)
            self._charts.take_labels(LabelBars(labels.firsts, labels.lasts, are_missed))
        if dialogue is None:
            self._charts.show_through(None, None)
            self._charts.draw_marks(np.empty(0, np.int64), [], None, 0)
            return
        found = self._bench.found()
        examples = dialogue.examples
        question = self._bench.question
        self._charts.show_through(dialogue.maker.series, found.pattern)
        self._charts.draw_marks(found.starts, examples, question, len(found.pattern))
        if question is not None:
            self._charts.draw_question(question, found.pattern)

    def _shown(self) -> tuple[object, ...]:
        return self._bench.dialogue, self._bench.parts, self._bench.question

    def _carry_out(self, action: Callable[[], _Extras | None]) -> None:
        with _ONE_TAB_AT_A_TIME:
            before = self._shown()
            try:
                extras = action() or {}
            except OSError as error:
                extras = {"problem": f"{error.filename} could not be written: {error.strerror}"}
            except ValueError as error:
                extras = {"problem": str(error)}
            if self._shown() != before:
                self._draw()
            self._respond(extras)
        for other in self._open_views - {self}:
            other._document.add_next_tick_callback(other._refresh)

    def _after_saying_so(self, action: Callable[[], _Extras | None]) -> None:
        """A search can take seconds. The page hears of it only once this callback has returned."""
        self._respond({"is_busy": True})
        self._document.add_timeout_callback(lambda: self._carry_out(action), _REDRAW_MS)

    def _on_drag(self, event: events.SelectionGeometry) -> None:
        if event.final and event.geometry:
            first, last = sorted([event.geometry["x0"], event.geometry["x1"]])
            span = math.ceil(first), math.floor(last) + 1
            if abs(event.geometry["sx1"] - event.geometry["sx0"]) < _SHORTEST_DRAG:
                self._carry_out(lambda: self._bench.click(round((first + last) / 2)))
            else:
                self._after_saying_so(lambda: self._add_example(*span))

    def _add_example(self, first: int, stop: int) -> _Extras:
        bench = self._bench
        before = len(bench.found()) if bench.dialogue else 0
        bench.add_example(first, stop)
        change = f"The finds went from {before:,} to {len(bench.found()):,}."
        return {"notice": f"Example added. {change} U undoes it."}

    def _on_click(self, event: events.Tap) -> None:
        if event.x is not None:
            self._carry_out(lambda: self._bench.click(round(event.x)))

    def _on_move(self) -> None:
        def redraw() -> None:
            self._is_redraw_due = False
            self._charts.draw_view()

        if not self._is_redraw_due:
            self._is_redraw_due = True
            self._document.add_timeout_callback(redraw, _REDRAW_MS)

    def _save(self, request_id: object) -> _Extras | None:
        path = self._bench.outputs.pattern_path
        if path is None:
            return {"download": [request_id, "pattern.toml", self._bench.pattern_text()]}
        notice = self._bench.save(path)
        return {"notice": f"Saved. {notice}."} if notice else None

    def _on_request(self, request: dict[str, Any]) -> None:
        bench = self._bench
        action, question = request["action"], request["question"]
        if action in VERDICTS:
            self._carry_out(lambda: bench.reply(question, action))
        elif action == "undo":
            self._after_saying_so(lambda: {"notice": bench.undo()})
        elif action == "view":
            self._after_saying_so(lambda: bench.choose_view(request["view"]))
        elif action == "play" and question is not None:
            self._carry_out(lambda: {"sound": [request["id"], bench.sound_of(question)]})
        elif action == "save":
            self._carry_out(lambda: self._save(request["id"]))
        elif action in _EXPORTS:
            kind, name = _EXPORTS[action]
            self._carry_out(lambda: {"download": [request["id"], name, bench.finds_text(kind)]})
        elif action in _PART_ACTIONS:
            self._carry_out(lambda: _PART_ACTIONS[action](bench, request))
        elif action == "show-all":
            self._charts.look_at(0, len(bench.trace))
        elif action == "show-question" and question is not None and bench.progress.length:
            around = _WINDOWS_AROUND * bench.progress.length
            self._charts.look_at(question - around, question + bench.progress.length + around)

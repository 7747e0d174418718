"""The manual in a window. Its pages come with the plugin, so it needs no network."""

from __future__ import annotations

import re
from pathlib import Path

from qgis.PyQt.QtCore import Qt, QUrl, pyqtSlot
from qgis.PyQt.QtGui import QDesktopServices, QTextBlock, QTextCursor, QTextTable
from qgis.PyQt.QtWidgets import QDialog, QTextBrowser, QVBoxLayout, QWidget

from .common import HELP_SCHEME, PROJECT, tr
from .panel.widgets import button, row

CONTENTS = "README.md"
_PICTURE = re.compile(r"!\[[^\]]*\]\([^)]*\)")  # the zip carries none
_SIZE = (820, 620)  # pixels
_CELL_PADDING = 4


class HelpWindow(QDialog):
    """It also opens the addresses that the Help buttons of our Processing dialogs give to QGIS."""

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setWindowTitle(tr("Sensor Placement Help"))
        self.resize(*_SIZE)
        self.text = QTextBrowser(openLinks=False)
        self.text.anchorClicked.connect(self._follow_link)
        self.back = button(tr("Back"), tr("The page before."), self._go_back)
        contents = button(tr("Contents"), tr("All pages of the manual."), lambda: self.open_page(CONTENTS))
        self._visited: list[tuple[Path, str]] = []  # pages, each with a heading or a blank
        buttons = row(self.back, contents)
        buttons.addStretch(1)
        layout = QVBoxLayout(self)
        layout.addLayout(buttons)
        layout.addWidget(self.text)
        QDesktopServices.setUrlHandler(HELP_SCHEME, self.open_url)

    def shut_down(self) -> None:
        QDesktopServices.unsetUrlHandler(HELP_SCHEME)

    @pyqtSlot(QUrl)
    def open_url(self, url: QUrl) -> None:
        self._visit(PROJECT / url.path(), url.fragment())

    def open_page(self, address: str) -> None:
        """Such as docs/tutorial.md#2-the-question."""
        self.open_url(QUrl(address))

    def _follow_link(self, url: QUrl) -> None:
        page, _ = self._visited[-1]
        if url.scheme():
            QDesktopServices.openUrl(url)
        else:
            self._visit(page.parent / url.path() if url.path() else page, url.fragment())

    def _go_back(self) -> None:
        self._visited.pop()
        self._visit(*self._visited.pop())

    def _visit(self, page: Path, heading: str) -> None:
        self._visited.append((page, heading))
        self.back.setEnabled(len(self._visited) > 1)
        self._load(page)
        self.setWindowState(self.windowState() & ~Qt.WindowState.WindowMinimized)
        self.show()
        self.raise_()
        self._scroll_to(heading)

    def _load(self, page: Path) -> None:
        if not page.is_file():
            self.text.setPlainText(tr("{} does not come with the plugin. It is in the source code.").format(page.name))
        elif page.suffix == ".md" and hasattr(self.text, "setMarkdown"):  # from Qt 5.14
            self.text.setMarkdown(_PICTURE.sub("", page.read_text("utf-8")))
            self._loosen_tables()
        else:
            self.text.setPlainText(page.read_text("utf-8", "replace"))

    def _loosen_tables(self) -> None:
        for frame in self.text.document().rootFrame().childFrames():
            if isinstance(frame, QTextTable):
                style = frame.format()
                style.setCellPadding(_CELL_PADDING)
                style.setCellSpacing(0)
                frame.setFormat(style)

    def _scroll_to(self, heading: str) -> None:
        """Qt gives the headings of Markdown no anchors."""
        document = self.text.document()
        blocks = map(document.findBlockByNumber, range(document.blockCount()))
        found = next((block for block in blocks if heading and _anchor_of(block) == heading), document.firstBlock())
        self.text.moveCursor(QTextCursor.MoveOperation.End)  # coming from below, the heading lands at the top
        self.text.setTextCursor(QTextCursor(found))


def _anchor_of(block: QTextBlock) -> str:
    """As GitHub makes them; blank unless the block is a heading."""
    if not block.blockFormat().headingLevel():
        return ""
    return re.sub(r"[^\w\- ]", "", block.text().lower()).replace(" ", "-")

"""Runs inside QGIS: on a small screen and in the dark theme, an analyst asks a question and prints the answer."""

import os
import sys

from qgis.core import QgsApplication, QgsLayoutItemLabel
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QAction, QDialog, QDialogButtonBox, QPushButton, QScrollArea

sys.path.append(os.path.join(os.environ["STORY_ROOT"], "tests", "plugin"))  # QGIS runs this file as a mere text

import window_user as user
from window_user import FOLDER, iface, panel, press, project, screenshot, settle, step, wait

TABS = ("1 Network", "2 Question", "3 Result")


def help_window():
    return user.window_parts().help_window


def assert_page_fits(name):
    """Its buttons are wholly in view, and nothing scrolls sideways."""
    QTest.qWait(200)
    screenshot(f"plan-{name}")
    for button in panel().findChildren(QPushButton):
        assert not button.isVisible() or button.visibleRegion().boundingRect() == button.rect(), button.text()
    for area in panel().findChildren(QScrollArea):
        assert not area.isVisible() or not area.horizontalScrollBar().maximum(), name
    assert (iface.mainWindow().width(), iface.mainWindow().height()) == user.LAPTOP


def assert_every_page_fits(theme):
    for tab in TABS:
        user.open_tab(tab)
        assert_page_fits(f"{theme}-{tab[2:].lower()}")
    panel().result.show_view(panel().result.chart)
    assert_page_fits(f"{theme}-chart")
    panel().result.show_view(panel().result.table)


def printed_text():
    (layout,) = project.layoutManager().layouts()
    return "\n".join(item.currentText() for item in layout.items() if isinstance(item, QgsLayoutItemLabel))


@step
def a_selection_limits_the_sites():
    user.install_plugin()
    project.setPresetHomePath(str(FOLDER))
    user.toolbar_buttons()[0].trigger()
    press("Load example")
    settle()
    junctions = panel().network.chosen("JUNCTIONS")
    junctions.selectByExpression("name LIKE 'J-2_'")
    panel().question.candidates.setLayer(junctions)
    panel().question.design_name.setText("First plan")
    press("Place sensors")
    settle(600)
    assert user.mapped_sensors() < {site["name"] for site in junctions.selectedFeatures()}


@step
def every_page_fits_a_small_screen():
    assert_every_page_fits("light")


@step
def the_question_needs_no_scrolling():
    user.open_tab("2 Question")
    assert_page_fits("light-question")
    assert not panel().question.findChild(QScrollArea).verticalScrollBar().maximum()


@step
def help_opens_the_installed_manual_at_the_step():
    user.open_tab("2 Question")
    press("Help")
    screenshot("plan-help", help_window())
    assert help_window().text.textCursor().block().text() == "2. The question"
    help_window().close()


@step
def the_help_button_of_a_dialog_opens_the_manual():
    import processing

    dialog = processing.createAlgorithmDialog("sensorplacement:place")
    dialog.show()
    screenshot("plan-dialog", dialog)
    dialog.findChild(QDialogButtonBox).button(QDialogButtonBox.StandardButton.Help).click()
    assert help_window().isVisible()
    assert help_window().text.toPlainText().startswith("Objectives")
    help_window().close()
    QDialog.close(dialog)


@step
def the_pdf_is_of_the_named_design():
    user.open_tab("3 Result")
    user.save_with("PDF map…", "plan.pdf")
    assert "First plan" in printed_text()
    assert "proven optimal" in printed_text()


@step
def the_layout_follows_a_what_if():
    removed = min(user.mapped_sensors())
    press("Remove")
    user.click_node(removed)
    wait(lambda: "4 sensors catch" in printed_text(), 20)
    assert "proven optimal" not in printed_text()
    assert f". {removed}\n" not in printed_text()


@step
def after_reopening_the_layout_manager_prints_the_selected_design():
    project.write(str(FOLDER / "plan.qgz"))
    iface.newProject()
    iface.addProject(str(FOLDER / "plan.qgz"))
    assert "4 sensors catch" in printed_text()
    designer = iface.openLayoutDesigner(project.layoutManager().layouts()[0])
    user.open_tab("3 Result")
    user.click_first_table_row()
    designer.window().findChild(QAction, "mActionRefreshView").trigger()
    screenshot("plan-designer", designer.window())
    assert "5 sensors catch" in printed_text()
    assert "Out of date" not in printed_text()
    designer.close()


@step
def every_page_fits_in_the_dark_theme():
    QgsApplication.setUITheme("Night Mapping")
    assert_every_page_fits("dark")


@step
def the_check_fits_in_the_dark_theme():
    user.open_tab("1 Network")
    press("Check the model")
    settle()
    for index in range(1, panel().first_step.tabs.count()):
        panel().first_step.tabs.setCurrentIndex(index)
        assert_page_fits(f"dark-check-{index}")
    press("Help")
    screenshot("plan-dark-help", help_window())


QTimer.singleShot(500, user.tell_story)

"""What a reader does on a page, and what they see there."""

import shlex

WIDE, PHONE = 1280, 390
HOSTILE = '<img src="x" onerror="console.error(1)"></script>'
_POINT = """([trace, i]) => {
  const chart = document.getElementById("front2d"), points = chart.data[trace];
  const { xaxis, yaxis } = chart._fullLayout, box = chart.getBoundingClientRect();
  const along = (axis, values) => axis._offset + axis.l2p(values[i]);
  return [box.x + along(xaxis, points.x), box.y + along(yaxis, points.y)];
}"""


def command(page):
    return shlex.split(page.inner_text("#command"))[1:]


def click_a_point(page, trace=1, number=3):
    before = page.inner_text("#command")
    page.locator("#front2d").scroll_into_view_if_needed()
    x, y = page.evaluate(_POINT, [trace, number])
    page.mouse.move(x, y)
    page.wait_for_selector("#front2d .hovertext")
    page.mouse.click(x, y)
    page.locator("#command").filter(has_not_text=before).wait_for()


def click_a_row(page, number):
    """Select a row of the table, and return its design's number."""
    cell = page.locator("#designs tbody tr").nth(number).locator("td").first
    design = int(cell.inner_text().split()[-1])
    cell.click()
    page.wait_for_selector(f"#title:text-matches('esign {design}$')")
    return design


def passing(page):
    return int(page.inner_text("#count").split()[0])


def drawn(page, chart, expression):
    return page.evaluate(f"document.getElementById('{chart}').data{expression}")


def cells(page, rows):
    script = "(rows) => rows.map((row) => [...row.cells].map((cell) => cell.innerText.trim()))"
    return page.locator(rows).evaluate_all(script)


def is_on_screen(locator):
    return locator.evaluate(
        """(node) => { const box = node.getBoundingClientRect();
        return box.height > 0 && box.top > -1 && box.left >= 0
            && box.bottom < innerHeight + 1 && box.right <= innerWidth; }"""
    )

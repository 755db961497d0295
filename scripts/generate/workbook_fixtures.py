"""Write one small table as xls and as ods, for the tests. It needs `pip install xlwt odfpy`."""

import datetime
from importlib import import_module
from pathlib import Path

import pandas as pd

FOLDER = Path(__file__).parents[2] / "tests" / "data" / "workbooks"
DAY = datetime.date(2024, 1, 2)
ROWS: list[list[object]] = [["Title"], [], ["day", "X", "y"], [DAY, 1234.5, "-0,25"], [], [DAY, 2, "0,001"]]


def main() -> None:
    FOLDER.mkdir(exist_ok=True)
    pd.DataFrame(dict(enumerate(row)) for row in ROWS).to_excel(
        FOLDER / "table.ods", engine="odf", header=False, index=False
    )
    xlwt = import_module("xlwt")
    book = xlwt.Workbook()
    sheet = book.add_sheet("data")
    for row, cells in enumerate(ROWS):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell, xlwt.easyxf("", "YYYY-MM-DD" if cell is DAY else "General"))
    book.save(FOLDER / "table.xls")


if __name__ == "__main__":
    main()

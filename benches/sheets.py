"""Time and peak memory of `analyze luminance` and `stats` on the largest sheets that they read."""

import sys
import zipfile
from pathlib import Path

from harness import MODEL, PANELCHECK, Command, Table, duration, output, scratch, setting, usage

POINTS = range(1, 14)
HEADINGS = ["serial", *(f"p{point}" for point in POINTS)]
RELATIONS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
PACKAGE = "http://schemas.openxmlformats.org/package/2006"
SPREADSHEET = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
WORKBOOK_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet.main+xml"
MOST_MIB = 256


def write_across(path: Path, panels: int) -> None:
    rows = (f"A{number:06}" + ",215.5" * len(POINTS) + "\n" for number in range(panels))
    path.write_text(",".join(HEADINGS) + "\n" + "".join(rows))


def write_down(path: Path, panels: int) -> None:
    rows = (f"A{number:06},{point},215.5\n" for number in range(panels) for point in POINTS)
    path.write_text("serial,point,luminance\n" + "".join(rows))


def write_workbook(path: Path, panels: int) -> None:
    """Every row is the same, so a small file unpacks to a very large one."""

    def relation(kind: str, target: str) -> str:
        link = f'<Relationship Id="r1" Type="{RELATIONS}/{kind}" Target="{target}"/>'
        return f'<Relationships xmlns="{PACKAGE}/relationships">{link}</Relationships>'

    headings = "".join(f'<c t="inlineStr"><is><t>{heading}</t></is></c>' for heading in HEADINGS)
    rows = f"<row>{headings}</row>" + ("<row>" + "<c><v>215</v></c>" * len(HEADINGS) + "</row>") * panels
    sheets = '<sheets><sheet name="Lot" sheetId="1" r:id="r1"/></sheets>'
    types = f'<Override PartName="/xl/workbook.xml" ContentType="{WORKBOOK_TYPE}"/>'
    cells = f"<sheetData>{rows}</sheetData>"
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as book:
        book.writestr("[Content_Types].xml", f'<Types xmlns="{PACKAGE}/content-types">{types}</Types>')
        book.writestr("_rels/.rels", relation("officeDocument", "xl/workbook.xml"))
        book.writestr("xl/workbook.xml", f'<workbook xmlns="{SPREADSHEET}" xmlns:r="{RELATIONS}">{sheets}</workbook>')
        book.writestr("xl/_rels/workbook.xml.rels", relation("worksheet", "worksheets/sheet1.xml"))
        book.writestr("xl/worksheets/sheet1.xml", f'<worksheet xmlns="{SPREADSHEET}">{cells}</worksheet>')


def pandas_seconds(path: Path, rows: int) -> float:
    time_s, found = output([sys.executable, Path(__file__).with_name("pandas_load.py"), path]).split()
    if int(found) != rows:
        sys.exit(f"pandas found {found} rows, and not {rows}")
    return float(time_s)


def main() -> None:
    panels = setting("BENCH_PANELS", 340_000)
    table = Table("Sheet", "Size", "Command", "Time", "Ratio to pandas' loading", "Peak memory")
    with scratch() as folder:
        # pandas is slow to load a workbook, so it is given only the smaller one.
        for layout, file, write, count, column, pandas_rows in [
            ("A panel a row", "across.csv", write_across, panels, "p2", panels),
            ("A reading a row", "down.csv", write_down, panels // 5, "luminance", panels // 5 * len(POINTS)),
            ("XLSX", "small.xlsx", write_workbook, panels // 10, "p2", panels // 10),
            ("XLSX", "large.xlsx", write_workbook, panels, "p2", None),
        ]:
            path = folder / file
            write(path, count)
            their_s = pandas_seconds(path, pandas_rows) if pandas_rows else None
            commands: dict[str, Command] = {
                "`analyze luminance`": [PANELCHECK, "analyze", "luminance", "--model", MODEL, path],
                "`stats`": [PANELCHECK, "stats", "--file", path, "--column", column],
            }
            for name, command in commands.items():
                time_s, peak_mib = usage(command)
                size = f"{path.stat().st_size / 1e6:.1f} MB"
                ratio = f"{time_s / their_s:.2f}" if their_s else ""
                cells = (f"{layout}, {count:,} panels", size, name, duration(time_s), ratio, f"{peak_mib:.0f} MiB")
                table.judge(*cells, target=f"< {MOST_MIB} MiB", met=peak_mib < MOST_MIB)
    table.exit()


if __name__ == "__main__":
    main()

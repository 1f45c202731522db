"""Save results to a folder, and open them again."""

import os
from pathlib import Path

import xarray as xr

from helmbook.basics.errors import InputError
from helmbook.results.contents import Presentation, Results
from helmbook.results.destination import atomic_folder
from helmbook.results.record import read_record, write_record
from helmbook.results.spreadsheet import read_csv, write_csv

POSTERIOR = "posterior.nc"
REPORT = "report.html"


def save_results(
    results: Results, shown: Presentation, folder: str | os.PathLike[str], overwrite: bool
) -> Path:
    # Reopening a folder should not wait for the plotting libraries.
    from helmbook.results.charts import save_chart
    from helmbook.results.report import render_report

    with atomic_folder(Path(folder), overwrite) as new:
        tables = {"summary": results.summary, **results.tables}
        labels = {name: write_csv(table, new / f"{name}.csv") for name, table in tables.items()}
        results.idata.to_netcdf(new / POSTERIOR, engine="h5netcdf")
        images = [save_chart(chart, new) for chart in shown.story.charts]
        (new / REPORT).write_text(render_report(results, shown, images), encoding="utf-8")
        for name, render in shown.story.pages.items():
            (new / name).write_text(render(), encoding="utf-8")
        files = sorted(path.name for path in new.iterdir())
        write_record(new, results.record | {"text_columns": labels, "files": files})
    return Path(folder)


def open_results(folder: str | os.PathLike[str]) -> Results:
    path = Path(folder)
    record = read_record(path)
    try:
        tables = {
            name: read_csv(path / f"{name}.csv", labels)
            for name, labels in record["text_columns"].items()
        }
        idata = xr.load_datatree(path / POSTERIOR, engine="h5netcdf")
    except (OSError, ValueError, KeyError) as error:
        raise InputError(
            f"{path} is incomplete or damaged ({error}). Restore it, or run the analysis again."
        ) from error
    return Results(tables.pop("summary"), idata, record, tables)

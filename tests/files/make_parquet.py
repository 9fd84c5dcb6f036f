"""Writes `parquet/`: files that say more than their columns do, and files that must be refused.

Needs pandas, pyarrow, fastparquet, polars and DuckDB.
"""

import base64
from pathlib import Path

import duckdb  # type: ignore[import-not-found, unused-ignore]
import pandas as pd
import polars as pl  # type: ignore[import-not-found, unused-ignore]
import pyarrow as pa
import pyarrow.parquet as pq
from pyarrow.parquet import encryption

FOLDER = Path(__file__).parent / "parquet"
T, V = [0.5, 1.5, 2.5, 3.5], [12.25, 8.5, 1250.75, 3.0]


def repeated_names() -> None:
    columns = [T, V, ["a", None, "c", "d"], [[1], [], None, [2, 3]]]
    table = pa.table(columns, names=["t", "t", "t", "list"])
    pq.write_table(table, FOLDER / "repeated-names.parquet", row_group_size=3)
    nested = pa.StructArray.from_arrays([T, V], names=["x", "x"])
    pq.write_table(pa.table({"point": nested}), FOLDER / "repeated-fields.parquet")


def times() -> None:
    ticks = {"s": 90, "ms": 1500, "us": -250_000, "ns": 125_000_000}
    durations = {unit: pa.array([count, None], pa.duration(unit)) for unit, count in ticks.items()}
    pq.write_table(pa.table({"count": [90, 7]} | durations), FOLDER / "durations.parquet")
    periods = {
        frequency: pd.PeriodIndex(["2024-02-29 12:30", None], freq=frequency)
        for frequency in ("Y", "Q", "M", "W-WED", "D", "h")
    }
    pd.DataFrame(periods).to_parquet(FOLDER / "periods.parquet")
    years = pd.RangeIndex(1990, 2010, 5, name="year")
    pd.DataFrame({"t": T, "v": V}, years).to_parquet(FOLDER / "years.parquet")


def stale_note() -> None:
    """pyarrow hands pandas' note on, though each column is cast to another type."""
    day = pd.to_datetime(["1970-01-02"]).as_unit("us")
    columns = {
        "duration": pd.to_timedelta([3], unit="ns"),
        "period": pd.PeriodIndex(["1970-04"], freq="M"),
        "moment": day.tz_localize("UTC").tz_convert("Asia/Tokyo"),
    }
    note = pa.Table.from_pandas(pd.DataFrame(columns)).schema.metadata
    table = pa.table({"duration": [3], "period": [3], "moment": day.tz_localize("UTC")})
    pq.write_table(table.replace_schema_metadata(note), FOLDER / "stale-note.parquet")


def moments() -> None:
    last = 2**63 - 1
    far = {
        "day": pa.array([2**31 - 1, -(2**31)], pa.date32()),
        "ms": pa.array([last, None], pa.timestamp("ms")),
        "us": pa.array([-last, None], pa.timestamp("us", "Asia/Tokyo")),
        "list": pa.array([[0, 2**31 - 1], []], pa.list_(pa.date32())),
        "map": pa.array([[("end", last)], None], pa.map_(pa.string(), pa.timestamp("us"))),
        "struct": pa.array(
            [{"n": 1, "at": 1}, None], pa.struct({"n": pa.int64(), "at": pa.timestamp("ns")})
        ),
    }
    pq.write_table(pa.table(far), FOLDER / "far.parquet")
    midnight_in_tokyo = 1_709_218_800
    nanoseconds = [midnight_in_tokyo * 10**9 + extra for extra in (1, 999)]
    exact = {
        "naive": pa.array(nanoseconds, pa.timestamp("ns")),
        "tokyo": pa.array(nanoseconds, pa.timestamp("ns", "Asia/Tokyo")),
        "clock": pa.array([1, 999], pa.time64("ns")),
    }
    pq.write_table(pa.table(exact), FOLDER / "nanoseconds.parquet")
    old_style = {"use_deprecated_int96_timestamps": True, "row_group_size": 1}
    pq.write_table(pa.table(exact), FOLDER / "int96.parquet", **old_style)
    zones = {
        zone: pa.array([midnight_in_tokyo], pa.timestamp("s", zone))
        for zone in ("America/New_York", "+05:45", "Moon/Tycho")
    }
    pq.write_table(pa.table(zones), FOLDER / "zones.parquet")


def other_writers() -> None:
    days = pd.to_datetime(["2024-03-01", None]).as_unit("ns")
    took = pd.to_timedelta([1.5, None], unit="s").as_unit("ns")
    frame = pd.DataFrame({"took": took, "day": days.tz_localize("Asia/Tokyo")})
    for times in ("int64", "int96"):
        path = FOLDER / f"fastparquet-{times}.parquet"
        frame.to_parquet(path, engine="fastparquet", has_nulls=False, times=times)
    queries = {
        "duckdb": """select 'infinity'::date as until, '-infinity'::timestamp_ns as since,
            interval '1 day 1.5 seconds' as took, interval '1 month' as term,
            '00112233-4455-6677-8899-aabbccddeeff'::uuid as id""",
        "months": "select [interval '1 year'] as terms",
    }
    for name, query in queries.items():
        duckdb.sql(query).write_parquet(str(FOLDER / f"{name}.parquet"))
    integers = [
        pl.Series("small", [-300, None], pl.Int128),
        pl.Series("unsigned", [2**64 - 1, 1], pl.UInt128),
        pl.Series("wide", [-(2**100), 1], pl.Int128),
    ]
    pl.DataFrame(integers).write_parquet(FOLDER / "int128.parquet")


class OpenKeys(encryption.KmsClient):  # type: ignore[misc]
    """Leaves the keys in the file for anyone to read."""

    def wrap_key(self, key: bytes, _master: str) -> bytes:
        return base64.b64encode(key)


def encrypted() -> None:
    table = pa.table({"t": T, "v": V})
    factory = encryption.CryptoFactory(lambda _: OpenKeys())
    for name, is_readable in {"encrypted": False, "encrypted-column": True}.items():
        settings = encryption.EncryptionConfiguration(
            "footer",
            column_keys={"key": ["v"]},
            plaintext_footer=is_readable,
            double_wrapping=False,
        )
        keys = factory.file_encryption_properties(encryption.KmsConnectionConfig(), settings)
        pq.write_table(table, FOLDER / f"{name}.parquet", encryption_properties=keys)


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    repeated_names()
    times()
    stale_note()
    moments()
    other_writers()
    encrypted()

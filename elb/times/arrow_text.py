"""Arrow arrays as text."""

import pyarrow as pa


def texts(array: pa.Array) -> list[str]:
    """Return each item as text, and an empty text for a null. Timestamps get their ISO form."""
    if pa.types.is_timestamp(array.type) or pa.types.is_duration(array.type):
        import pandas as pd

        return ["" if pd.isna(time) else str(time) for time in array.to_pandas()]
    return ["" if item is None else str(item).strip() for item in array.to_pylist()]


def is_text(array: pa.Array) -> bool:
    return bool(pa.types.is_string(array.type) or pa.types.is_large_string(array.type))

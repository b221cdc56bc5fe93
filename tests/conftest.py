import os
from pathlib import Path

import pytest

# As the command line does: on small matrices, BLAS threads only fight each other.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
for name in ("HIGHFILL_LANGUAGE", "HIGHFILL_PROGRESS"):
    os.environ.pop(name, None)

CHECKOUT = Path(__file__).parent.parent


@pytest.fixture(scope="session")
def reference_data():
    """The folder of other people's files, which are never committed."""
    folder = Path(os.environ.get("HIGHFILL_REFERENCE_DATA", CHECKOUT.parent / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip(f"no reference data at {folder}; set HIGHFILL_REFERENCE_DATA")
    return folder


@pytest.fixture(scope="session")
def samples():
    return CHECKOUT / "gis_samples"

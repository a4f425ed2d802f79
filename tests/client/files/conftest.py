import openpyxl
import pytest

from robustfab.v1.batching_pb2 import SelectBatchRequest
from robustfab_client.commands.orders import OrderFlags
from robustfab_client.files.findings import InputError


@pytest.fixture
def read(tmp_path):
    """The problem in a file that holds this text, these bytes or this workbook."""

    def read(content, name="orders.csv", **flags):
        path = tmp_path / name
        if isinstance(content, openpyxl.Workbook):
            content.save(path := path.with_suffix(".xlsx"))
        else:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return OrderFlags(**flags).read([path], SelectBatchRequest).request.problem

    return read


@pytest.fixture
def refusal(read):
    """The lines with which such a file is refused, as one text."""

    def refusal(content, **flags):
        with pytest.raises(InputError) as caught:
            read(content, **flags)
        return "\n".join(caught.value.args)

    return refusal

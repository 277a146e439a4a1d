import pytest

from gal_deap.errors import InputError
from gal_deap.tables.load import load

CLEAN = {
    "offers": "company,item,capacity,unit_cost\nSüd,Bike,1200,2.5\nSouth,Frame,,1234.75\n",
    "demand": "item,period,quantity\nBike,1,10\nBike,3,20\n",
    "bom": "parent,component,quantity\nBike,Frame,2\n",
    "lanes": "origin,item,destination,unit_cost\nSouth,Frame,Süd,4\n",
}


@pytest.fixture
def folder(tmp_path_factory):
    """Write the clean problem with some tables replaced: by text, by bytes, or by None."""

    def write(**changed):
        path = tmp_path_factory.mktemp("problem")
        for name, content in (CLEAN | changed).items():
            if content is not None:
                data = content.encode() if isinstance(content, str) else content
                (path / (name if "." in name else f"{name}.csv")).write_bytes(data)
        return path

    return write


@pytest.fixture
def clean(folder):
    return load(folder())


@pytest.fixture
def faults():
    """The faults of a problem, without its folder's name."""

    def collect(source):
        with pytest.raises(InputError) as caught:
            load(source)
        return [fault.replace(f"{source}/", "") for fault in caught.value.faults]

    return collect

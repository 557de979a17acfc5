"""The names in a URDB record. The API's are used; the bulk download spells most of them anew."""

from typing import Any

_OF_THE_API = {
    "energyratestrux": "energyratestructure",
    "demandratestrux": "demandratestructure",
    "flatdemandstrux": "flatdemandstructure",
    "coincidentratestrux": "coincidentratestructure",
    "energyweekdaysched": "energyweekdayschedule",
    "energyweekendsched": "energyweekendschedule",
    "demandweekdaysched": "demandweekdayschedule",
    "demandweekendsched": "demandweekendschedule",
    "coincidentsched": "coincidentschedule",
    "demandrateunits": "demandrateunit",
    "flatdemandunits": "flatdemandunit",
    "coincidentrateunits": "coincidentrateunit",
    "demandreactpwrcharge": "demandreactivepowercharge",
    "energykeyvals": "energyattrs",
    "demandkeyvals": "demandattrs",
    "fixedkeyvals": "fixedattrs",
    **dict.fromkeys(("demandmin", "mindemand"), "peakkwcapacitymin"),
    **dict.fromkeys(("demandmax", "maxdemand"), "peakkwcapacitymax"),
    **dict.fromkeys(("energymin", "minenergy"), "peakkwhusagemin"),
    **dict.fromkeys(("energymax", "maxenergy"), "peakkwhusagemax"),
    "ratename": "name",
}
_STRUCTURES = {"energyratestructure", "energyweekdayschedule", "flatdemandstructure"}

# These have no bearing on the bill of one meter that exports nothing.
DESCRIPTIVE = frozenset(
    """_id label name uri utility utilityname utility_info eiaid country sector servicetype approved
    is_default isdefault description source sourceparent sourcereference revisions latest_update
    startdate effectivedate supersedes supercedes basicinformationcomments energycomments
    demandcomments energytoulabels demandtoulabels dgrules usenetmetering phasewiring
    voltageminimum voltagemaximum servicemin servicemax peakkwcapacityhistory peakkwhusagehistory
    voltagecategory demandhist energyhist""".split()  # noqa: SIM905
)


def _name(key: str) -> str:
    return _OF_THE_API.get(key.strip().lower(), key.strip().lower())


def is_record(data: dict[str, Any]) -> bool:
    return any(_name(key) in _STRUCTURES for key in data)


def as_in_the_api(record: dict[str, Any]) -> dict[str, Any]:
    """Return a record with the API's names and shapes.

    >>> as_in_the_api({"energyRateStrux": [{"energyRateTiers": [{"rate": 1}]}]})
    {'energyratestructure': [[{'rate': 1}]]}
    """
    fields: dict[str, Any] = {}
    for key, given in record.items():
        name, value = _name(key), _plain(given)
        if value is None or value == "":
            continue
        if fields.setdefault(name, value) != value and name not in DESCRIPTIVE:
            raise ValueError(f"{key} gives {name} a second time, with another value; remove one")
    return fields


def _plain(value: Any) -> Any:
    """Unwrap the bulk download's tiers, its pairs of key and value, and its dates and numbers."""
    if isinstance(value, list):
        return [_plain(item) for item in value]
    if not isinstance(value, dict):
        return value.strip() if isinstance(value, str) else value
    if len(value) == 1 and ((key := next(iter(value))).startswith("$") or key.endswith("Tiers")):
        return _plain(value[key])
    if value.keys() == {"key", "val"}:
        return {str(value["key"]): value["val"]}
    return {key: _plain(item) for key, item in value.items()}

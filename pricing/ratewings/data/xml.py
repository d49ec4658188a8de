"""An XML feed of dated records, such as the US Treasury's, as a grid."""

import io
import re
from xml.etree.ElementTree import ParseError

from ratewings.errors import FormError, RangeError
from ratewings.spelling.dates import date_parts

_MOST_ELEMENTS = 3_000_000
_DEEPEST = 100
_MOST_FIELDS = 500


def is_xml(text: str) -> bool:
    return text[:200].lstrip().startswith("<")


def xml_grid(text: str) -> list[list[str]]:
    """A title, a heading and a row for each record. A record starts at each element that is named as a date and holds
    one, and has the numbers that follow, until the element around that date closes.

    A document type is refused, since its entities could expand without end or read other files.
    """
    from defusedxml import DefusedXmlException
    from defusedxml.ElementTree import iterparse

    if text.count("<") - text.count("</") > _MOST_ELEMENTS:
        raise RangeError("its XML has too many elements. Download fewer dates.")
    title, depth, record_depth = "", 0, None
    records: list[dict[str, str]] = []
    try:
        for event, element in iterparse(io.StringIO(text), ("start", "end"), forbid_dtd=True):
            depth += 1 if event == "start" else -1
            if depth > _DEEPEST:
                raise RangeError("its XML nests its elements too deeply. Download it as CSV.")
            if event == "end":
                name, value = element.tag.rpartition("}")[2], (element.text or "").strip()
                title = title or (value if name == "title" else "")
                if record_depth is not None and depth < record_depth:
                    record_depth = None
                elif re.search(r"(?<!up)date$", name, re.IGNORECASE) and date_parts(value) and record_depth is None:
                    records.append({"date": value})
                    record_depth = depth
                elif record_depth is not None and not len(element):
                    records[-1][name] = value
                element.clear()
    except DefusedXmlException:
        raise FormError(
            "its XML declares a document type or entities, which are not read. Download it as CSV."
        ) from None
    except RangeError:
        raise
    except (ParseError, ValueError) as error:
        raise FormError(f"it is not well-formed XML ({error}). Download it again, or as CSV.") from None
    names = list(dict.fromkeys(name for record in records for name in record))
    if len(names) > _MOST_FIELDS or len(names) * len(records) > 10 * _MOST_ELEMENTS:
        raise RangeError("its XML has too many different fields. Download it as CSV.")
    return [
        [re.sub("(?<=[a-z])(?=[A-Z])", " ", title)],
        names,
        *([record.get(name, "") for name in names] for record in records),
    ]

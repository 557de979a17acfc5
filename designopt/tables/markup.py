"""XML files, read without trusting them."""

from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException, ElementTree

from designopt.errors import InputError
from designopt.tables.input_file import InputFile
from designopt.tables.text import decode


def read_xml(file: InputFile, kind: str) -> Element:
    """Return the root of a file, which should be `kind`, as in 'a GasLib .cs file'."""
    try:
        root: Element = ElementTree.fromstring(decode(file.content, file.path).lstrip())
    except DefusedXmlException:
        raise InputError(
            f"{file.path} declares XML entities, which are refused; remove its DOCTYPE"
        ) from None
    except ParseError as error:
        raise InputError(f"{file.path} is not {kind}, which is XML: {error}") from None
    return root


def tag(element: Element) -> str:
    """Return an element's name without its namespace."""
    return element.tag.rpartition("}")[2]

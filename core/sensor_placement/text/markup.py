"""XML that other programs wrote."""

from xml.etree.ElementTree import Element, TreeBuilder  # nosec B405
from xml.parsers import expat

XmlError = expat.ExpatError


def parse_xml(text: str | bytes) -> Element:
    """The root. Entities are refused: no GIS declares any, and they could fill the memory."""

    def refuse(*_declaration: object) -> None:
        raise XmlError("it declares an entity")

    builder = TreeBuilder()
    parser = expat.ParserCreate()
    parser.StartElementHandler = builder.start
    parser.EndElementHandler = builder.end
    parser.CharacterDataHandler = builder.data
    parser.EntityDeclHandler = refuse
    parser.Parse(text, True)
    return builder.close()


def text_in(element: Element, tag: str) -> str:
    return element.findtext(tag, "").strip()

"""A file that a study names."""

import hashlib
import re
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any, Self

from pydantic import GetCoreSchemaHandler
from pydantic_core import core_schema

MAX_BYTES = 200_000_000
# Parsed, these take up to thirty times their size. A tariff is some kB, and a year of a meter's
# quarter hours is 10 MB of XML.
MAX_MARKUP = {"JSON": 5_000_000, "XML": 50_000_000}


@dataclass(frozen=True)
class InputFile:
    """It is read with the study, so that a run folder can keep the very content that was used."""

    path: Path = field(compare=False)
    content: bytes = field(repr=False)

    @classmethod
    def read(cls, path: object) -> Self:
        if isinstance(path, cls):
            return path
        if not isinstance(path, str | PathLike):
            raise ValueError(f"{path!r} must be the name of a file")
        whole = Path(path).expanduser().absolute()
        try:
            if whole.stat().st_size > MAX_BYTES:
                raise ValueError(f"{whole} is larger than the limit of {MAX_BYTES // 10**6} MB")
            file = cls(whole, whole.read_bytes())
        except OSError as error:
            raise ValueError(f"cannot read {whole}: {error.strerror}") from None
        if len(file.content) > (limit := MAX_MARKUP.get(file.markup, MAX_BYTES)):
            raise ValueError(
                f"{whole} is larger than the limit of {limit // 10**6} MB for {file.markup}; keep "
                "only the part that you need"
            )
        return file

    @property
    def markup(self) -> str:
        """JSON or XML, if the file is one of them in any encoding, and otherwise empty."""
        start = self.content[:4096].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xfe\xff \t\r\n")
        if re.match(rb"<[?!a-zA-Z]", start):
            return "XML"
        is_json = re.match(rb'[\[\s]*"?\{', start) or self.path.suffix.lower() == ".json"
        return "JSON" if is_json else ""

    @property
    def checksum(self) -> str:
        return hashlib.sha256(self.content).hexdigest()[:16]

    def _write(self, info: core_schema.SerializationInfo) -> Any:
        if not info.mode_is_json():
            return self.checksum
        return str(info.context["place"](self) if info.context else self.path)

    @classmethod
    def __get_pydantic_core_schema__(
        cls, source: Any, handler: GetCoreSchemaHandler
    ) -> core_schema.CoreSchema:
        writer = core_schema.plain_serializer_function_ser_schema(cls._write, info_arg=True)
        return core_schema.no_info_plain_validator_function(cls.read, serialization=writer)

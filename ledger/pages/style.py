"""How documents look: the paper, a logo, and any templates that stand in for the package's own."""

import base64
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache, lru_cache
from importlib.resources import files
from typing import Any

import jinja2
from jinja2.sandbox import SandboxedEnvironment

from ledger.errors import Refused


@dataclass(frozen=True)
class Style:
    """Holds contents and no paths, so that a worker on another machine can use it."""

    paper: str = "a4"
    logo: bytes = b""
    logo_type: str = ""
    templates: Mapping[str, str] = field(default_factory=dict)

    def template(self, name: str) -> str:
        return self.templates[name] if name in self.templates else packaged("ledger.pages", name)

    @property
    def logo_uri(self) -> str:
        return f"data:{self.logo_type};base64,{base64.b64encode(self.logo).decode()}" if self.logo else ""


PLAIN = Style()


@cache
def packaged(package: str, name: str) -> str:
    return (files(package) / "templates" / name).read_text(encoding="utf-8")


def fill(name: str, source: str, data: Mapping[str, Any]) -> str:
    try:
        return _compiled(source, name.endswith(".html")).render(data)
    except jinja2.TemplateError as error:
        line = f", line {error.lineno}" if isinstance(error, jinja2.TemplateSyntaxError) else ""
        raise Refused(f"The template {name}{line}: {error.message}. Mend it, or remove it.") from error


@lru_cache(8)
def _compiled(source: str, escaped: bool) -> jinja2.Template:
    return SandboxedEnvironment(
        autoescape=escaped,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    ).from_string(source)

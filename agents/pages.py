"""Web pages that need no other file, and in which users' text stays text."""

import base64
from pathlib import Path
from typing import Any

from agents.files import replacing_output
from causal_oed_env import CausalOEDError
from causal_oed_env.support import printable


def require_page_name(path: Path) -> None:
    """So that a slip of the hand cannot overwrite a table."""
    if path.suffix.lower() not in (".html", ".htm"):
        raise CausalOEDError(
            f"A report is a web page, so its name must end in .html, unlike {str(path)!r}."
        )


def svg_address(svg: bytes) -> str:
    """The picture as the `src` of an image, where nothing in it can act on the page."""
    return f"data:image/svg+xml;base64,{base64.b64encode(svg).decode()}"


def filled(template: str, **content: Any) -> str:
    """Fill a template, which is named by its path within this package. Only HTML is escaped."""
    from jinja2 import Environment, PackageLoader, StrictUndefined

    is_html = template.endswith(".html")
    templates = Environment(
        loader=PackageLoader("agents", ""),
        autoescape=is_html,
        finalize=_plain if is_html else None,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    return templates.get_template(template).render(content)


def write_page(path: Path, template: str, **content: Any) -> None:
    require_page_name(path)
    page = filled(template, **content)
    path.parent.mkdir(parents=True, exist_ok=True)
    with replacing_output(path) as scratch:
        scratch.write_text(page, encoding="utf-8")


def _plain(value: Any) -> Any:
    """What a macro returns is markup, in which users' text was made plain already."""
    from markupsafe import Markup

    return value if isinstance(value, Markup) else printable(value)

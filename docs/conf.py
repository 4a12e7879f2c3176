"""Sphinx's settings. The pages are plain Markdown, so that they also read well without it."""

import ast
import inspect
import re
import textwrap

import scipy.stats  # noqa: F401  (it cannot be imported once torch is mocked)

project = "causal-oed-env"
author = "The causal-oed-env authors"
html_show_copyright = False
html_theme = "furo"
html_title = project
exclude_patterns = ["_build"]

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx.ext.viewcode"]
myst_heading_anchors = 3

# In a docstring, `name` is code, and a link if the reference has that name.
default_role = "py:obj"
add_function_parentheses = False
smartquotes_action = "D"  # dashes only, as a docstring's "text" is a Python string
maximum_signature_line_length = 70
toc_object_entries_show_parents = "hide"

autodoc_mock_imports = ["torch", "stable_baselines3", "sb3_contrib"]
autodoc_default_options = {"members": True, "special-members": "__call__"}
autodoc_member_order = "bysource"
autodoc_inherit_docstrings = False  # a method is described once, on the class that introduces it
autodoc_typehints = "none"  # `signature_as_written` supplies them
napoleon_custom_sections = [
    ("Attributes", "params_style"),
    *("Actions", "Observations", "Rewards", "Episode end", "Info"),
]


def signature_as_written(app, what, name, obj, options, signature, returns):
    """Take a signature from the source, where `Floats` and the like are not yet spelled out."""
    if what not in ("class", "function", "method"):
        return None
    if what == "class":
        owners = (each for each in obj.__mro__ if each.__module__.startswith(("causal", "agents")))
        found = next(filter(None, map(_constructor, owners)), None)
        return (f"({found})" if found else ""), ""
    function = _definition(getattr(obj, "py_func", obj))
    return f"({_parameters(function)})", _unquoted(ast.unparse(function.returns))


def _definition(obj):
    return ast.parse(textwrap.dedent(inspect.getsource(obj))).body[0]


def _unquoted(text):
    """A forward reference, such as 'Dataset', as a plain name. Defaults keep their quotes."""
    return re.sub(r"(?<!=)(?<!= )'([^',]*[A-Z][^',]*)'", r"\1", text)


def _parameters(function):
    function.args.args = [each for each in function.args.args if each.arg not in ("self", "cls")]
    return _unquoted(ast.unparse(function.args))


def _constructor(cls):
    body = _definition(cls).body
    if hasattr(cls, "__match_args__"):  # a dataclass or a named tuple
        fields = [each for each in body if isinstance(each, ast.AnnAssign)]
        defaults = inspect.signature(cls).parameters
        return ", ".join(
            f"{each.target.id}: {ast.unparse(each.annotation)}"
            + (f" = {defaults[each.target.id].default!r}" if each.value else "")
            for each in fields
        )
    return next((_parameters(each) for each in body if getattr(each, "name", "") == "__init__"), "")


def skip_tuple_fields(app, what, name, obj, skip, options):
    """The docstring of a named tuple's class describes its fields."""
    return True if type(obj).__name__ == "_tuplegetter" else None


def link_across_packages(app, env, node, content):
    """Find `Belief` or `infer` from the page of another package."""
    if node.get("refdomain") != "py":
        return None
    python, target = env.get_domain("py"), node["reftarget"]
    packages = python.modules if target[:1].isupper() else ("causal_oed_env", "agents.study")
    for name in (f"{package}.{target}" for package in packages):
        if name in python.objects and python.objects[name].objtype != "module":
            return python.resolve_xref(env, node["refdoc"], app.builder, "obj", name, node, content)
    return None


def keep_intervals_whole(app, page, source):
    """In a narrow column, break a line before an interval such as [0.9, 1.1], not inside it."""
    pattern = r"(\[[-−+\d.]+,) ([-−+\d.]+\])(?=.*\|$)"
    source[0] = re.sub(pattern, "\\1\N{NO-BREAK SPACE}\\2", source[0], flags=re.M)


def setup(app):
    app.connect("source-read", keep_intervals_whole)
    app.connect("autodoc-process-signature", signature_as_written)
    app.connect("autodoc-skip-member", skip_tuple_fields)
    app.connect("missing-reference", link_across_packages)

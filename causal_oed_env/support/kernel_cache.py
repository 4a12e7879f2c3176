"""Where compiled kernels are kept between runs: numba's cache, under names that cannot go stale."""

import re
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

from numba.core.caching import CompileResultCacheImpl, FunctionCache, NullCache
from numba.core.compiler_lock import global_compiler_lock
from numba.core.sigutils import normalize_signature

from causal_oed_env.support.fingerprints import fingerprint
from causal_oed_env.support.notices import notify

COMPILING = (
    "causal-oed: compiling numerical code on its first use. This can take half a minute, and later "
    "runs load it."
)
UNCACHED = (
    "causal-oed: compiled code cannot be cached, so every run compiles it again. Set "
    "NUMBA_CACHE_DIR to a folder that can be written and has room."
)
_PATIENCE = 120  # seconds to wait for another process's compiling, as it may be suspended
# Numba's own entries have a line number in place of the fingerprint.
_ENTRY = re.compile(r"(?P<kernel>[^-]+)-(?:kernel(?P<print>\w+)|\d+)\.(?P<python>py\w+)\..+")


class KernelCache(NullCache):
    """One kernel's cache. No trouble with it stops a run, and importing touches no file."""

    def __init__(self, dispatcher: Any) -> None:
        self._dispatcher = dispatcher
        self._files: _Files | None = None
        self._turn: ExitStack | None = None

    @property
    def cache_path(self) -> str | None:
        return self._files.cache_path if self._files else None

    def compile(self, sig: Any) -> Any:
        """The dispatcher's own method, which calls the two below. Then others may have a turn."""
        with global_compiler_lock, ExitStack() as turn:
            # A kernel that calls itself with other types must not wait for its own lock.
            self._turn = None if self._dispatcher.is_compiling else turn
            return type(self._dispatcher).compile(self._dispatcher, sig)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            self._files = self._files or _Files(self._dispatcher)
        except (RuntimeError, OSError):  # numba found no folder that it can write
            notify(UNCACHED)
            return None
        found = self._files.read(sig, target_context)
        if found is None and self._turn is not None:
            notify(COMPILING)
            # Callers are locked before their callees, so two processes never wait for each other.
            with suppress(OSError, NotImplementedError):  # locks only save time
                self._turn.enter_context(self._files.lock())
            found = self._files.read(sig, target_context)
        return found

    def save_overload(self, sig: Any, cres: Any) -> None:
        if self._files is not None:
            try:
                self._files.remove_outdated()
                self._files.save_overload(sig, cres)
            except Exception:
                notify(UNCACHED)

    def flush(self) -> None:
        if self._files is not None:
            self._files.remove_index()


class _Files(FunctionCache):
    """The fingerprint is in the files' names, so that an old entry is never even unpickled."""

    def __init__(self, dispatcher: Any) -> None:
        mark = f"kernel{fingerprint(dispatcher)}"

        class Naming(CompileResultCacheImpl):
            def get_filename_base(self, fullname: str, abiflags: str) -> str:
                usual = super().get_filename_base(fullname, abiflags)
                return f"{usual.rpartition('-')[0]}-{mark}.{usual.rpartition('.')[2]}"

        self._impl_class = Naming
        super().__init__(dispatcher.py_func)
        self.index = Path(self.cache_path, f"{self._impl.filename_base}.nbi")

    def lock(self) -> Any:
        from filelock import FileLock

        return FileLock(self.index.with_suffix(".lock"), timeout=_PATIENCE)

    def read(self, sig: Any, target_context: Any) -> Any:
        try:
            found = self.load_overload(sig, target_context)
        except Exception:  # a damaged pickle can raise anything
            self.remove_index()
            return None
        # The index is written before the code, so after a crash it may name other arguments' code.
        return found if found and _layout(found.signature) == _layout(sig) else None

    def _index_key(self, sig: Any, codegen: Any) -> tuple[Any, ...]:
        """Numba takes two named tuples for one type even if their fields have changed places."""
        return *super()._index_key(sig, codegen), _layout(sig)

    def remove_index(self) -> None:
        with suppress(OSError):
            self.index.unlink()

    def remove_outdated(self) -> None:
        """This kernel's earlier versions, and the kernels beside it that are no more."""
        own = _ENTRY.fullmatch(self.index.name)
        for path in self.index.parent.glob("*-*"):
            if own and (other := _ENTRY.fullmatch(path.name)):
                if other.group("kernel", "python") == own.group("kernel", "python"):
                    is_outdated = other["print"] != own["print"]
                else:
                    is_outdated = bool(other["print"]) and not self._is_defined(other["kernel"])
                if is_outdated:
                    with suppress(OSError):
                        path.unlink()

    def _is_defined(self, kernel: str) -> bool:
        module, *_, name = kernel.split(".")
        source = Path(self._py_func.__code__.co_filename).with_name(f"{module}.py")
        return source.is_file() and f"def {name}(".encode() in source.read_bytes()


def _layout(signature: Any) -> tuple[Any, ...]:
    arguments = normalize_signature(signature)[0]
    return arguments, _field_names(arguments)


def _field_names(types: Any) -> tuple[Any, ...]:
    tuples = (each for each in types if hasattr(each, "types"))
    return tuple((getattr(each, "fields", None), _field_names(each.types)) for each in tuples)

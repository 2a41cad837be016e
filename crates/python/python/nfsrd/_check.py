"""The result of a check on new rows."""

import json
import os
from typing import Any

from . import _nfsrd
from ._report import Report


class Check(dict[str, Any]):
    """What ``nfsrd check --json`` prints. Its fields are attributes too: ``check.holds``."""

    __module__ = "nfsrd"

    def __getattr__(self, name: str) -> Any:
        if name not in self:
            raise AttributeError(f"a check has no field {name!r}")
        return self[name]

    def __repr__(self) -> str:
        return _nfsrd.describe_check(self.to_json())[0]

    def to_json(self) -> str:
        """The check in the command line's JSON format."""
        return json.dumps(self, indent=2, ensure_ascii=False)

    def report(self, path: str | os.PathLike[str] | None = None) -> Report:
        """The check as a page, which a notebook shows. With a path, it is saved too."""
        report = Report(*_nfsrd.describe_check(self.to_json())[1:])
        if path is not None:
            report.save(path)
        return report

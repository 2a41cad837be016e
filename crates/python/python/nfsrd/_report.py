"""The report, for a notebook or a file."""

import html
import os
from dataclasses import dataclass, field

from ._nfsrd import write_page


@dataclass(frozen=True)
class Report:
    """A selection's or a check's page. A notebook shows it when it is a cell's last value."""

    summary: str
    html: str = field(repr=False)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the page, whole or not at all."""
        write_page(path, self.html)

    def _repr_html_(self) -> str:
        # A frame keeps the page's style and the notebook's apart.
        return (
            '<iframe sandbox="allow-scripts" title="nfsrd report" '
            'style="width: 100%; height: 720px; border: 0" '
            f'srcdoc="{html.escape(self.html)}"></iframe>'
        )

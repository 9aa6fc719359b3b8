"""What to measure, and asking another process to measure it."""

import json
import subprocess
import sys
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, Literal, Self


@dataclass(frozen=True)
class Request:
    """A case with its `settings`, which have the keys of `--set`, and how to solve or replay it."""

    path: str
    time_limit: float = 60.0
    settings: dict[str, str] = field(default_factory=dict)
    formulation: Literal["auto", "arc"] = "auto"
    gap: float = 1e-4
    #: The file to which a solve exports its model, and from which a rival reads it.
    model: str | None = None
    scenarios: int = 0
    train_delay: list[float] | None = None
    truck_delay: list[float] | None = None

    @classmethod
    def parse(cls, text: str, time_limit: float) -> Self:
        """From `CASE[@SECONDS][@KEY=VALUE]...`; `time_limit` is for a case that names none."""
        path, *parts = text.split("@")
        settings = {}
        for part in parts:
            key, is_setting, value = part.partition("=")
            if is_setting:
                settings[key] = value
            else:
                time_limit = float(part)
        return cls(path, time_limit, settings)

    @property
    def title(self) -> str:
        settings = (f"`{key}={value}`" for key, value in self.settings.items())
        return " ".join([Path(self.path).name, *settings])

    def measure(self, kind: str) -> dict[str, Any]:
        """The figures of that function of `measure.py`."""
        script = str(Path(__file__).with_name("measure.py"))
        command = [sys.executable, script, kind, json.dumps(asdict(self))]
        done = subprocess.run(command, check=False, stdout=subprocess.PIPE)
        if done.returncode:
            sys.exit(f"Measuring {self.title} failed with status {done.returncode}.")
        return dict(json.loads(done.stdout))

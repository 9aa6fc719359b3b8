"""The `railhaul` command."""

__all__ = ["main"]


def main() -> None:
    """Run the command line."""
    # Even the first import stands inside the `try`, since Ctrl-C has no handler yet.
    try:
        from .entry import run

        run()
    except KeyboardInterrupt:
        from .stopping import INTERRUPTED

        raise SystemExit(INTERRUPTED) from None

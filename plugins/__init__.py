"""The plugins that ship. Each uses only the public API, as a third party would."""

"""What each command does and prints. `inputs`, `output` and `guard` serve them all."""

"""Processors that are not all alike: their speeds, and the noise that interrupts them."""

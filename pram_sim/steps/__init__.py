"""Shared arrays, parallel steps, memory rules, and the engines that execute steps."""

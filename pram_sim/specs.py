"""Specs: text such as `bsp:g=2,l=50`, which names a dataclass and gives its numbers."""

import dataclasses
from typing import Any, ClassVar, Self

from pram_sim.errors import InputError
from pram_sim.options import unknown


@dataclasses.dataclass(frozen=True)
class Specified:
    """What a spec can name. Its parameters are its fields of numbers, and it prints as its spec."""

    name: ClassVar[str]

    @classmethod
    def parameters(cls) -> list[str]:
        fields = dataclasses.fields(cls)
        return [each.name for each in fields if each.init and each.type in (float, int)]

    @classmethod
    def from_settings(cls, settings: str) -> Self:
        """From what follows the colon."""
        values = cls.read_settings(settings)
        needed = [f.name for f in dataclasses.fields(cls) if f.default is dataclasses.MISSING]
        if missing := [key for key in needed if key not in values]:
            form = ",".join(f"{key}=NUMBER" for key in needed)
            raise InputError(f"no value for {', '.join(missing)}: write {cls.name}:{form}")
        return cls(**values)

    @classmethod
    def read_settings(cls, settings: str) -> dict[str, Any]:
        values: dict[str, Any] = {}
        for setting in filter(None, map(str.strip, settings.split(","))):
            key, equals, text = (part.strip() for part in setting.partition("="))
            if not equals:
                raise InputError(f"expected NAME=NUMBER between commas, not {setting!r}")
            if key in values:
                raise InputError(f"{key} is given twice")
            values[key] = cls.read_setting(key, text)
        return values

    @classmethod
    def read_setting(cls, key: str, text: str) -> float | str:
        if not cls.parameters():
            raise InputError(f"{cls.name} has no parameters")
        if key not in cls.parameters():
            raise unknown("parameter", key, cls.parameters())
        try:
            return float(text)
        except ValueError:
            raise InputError(f"{key} must be a number, not {text!r}") from None

    def settings(self) -> dict[str, Any]:
        """The parameters that its spec gives."""
        return {key: getattr(self, key) for key in self.parameters()}

    def written(self) -> dict[str, Any]:
        """All that its spec gives."""
        return self.settings()

    def __str__(self) -> str:
        if "name" not in vars(type(self)):  # no spec gives a user's subclass
            return repr(self)
        settings = [f"{key}={value}".removesuffix(".0") for key, value in self.written().items()]
        return f"{self.name}:{','.join(settings)}" if settings else self.name


def name_and_settings(spec: str) -> tuple[str, str]:
    name, _, settings = spec.partition(":")
    return name.strip(), settings.strip()

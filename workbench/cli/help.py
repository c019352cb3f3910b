"""Help, laid out here so that it fits 80 columns and is the same with every version of Typer."""

from pathlib import Path
from typing import Any

from typer.core import TyperCommand, TyperGroup

_WIDTH = 80


class Command(TyperCommand):
    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        arguments = (each for each in self.params if _is_argument(each))
        return ["[OPTIONS]", *(_label(each) if each.required else f"[{_label(each)}]" for each in arguments)]

    def format_help(self, ctx: Any, formatter: Any) -> None:
        _write_help(self, ctx, formatter, {})


class Group(TyperGroup):
    def format_help(self, ctx: Any, formatter: Any) -> None:
        commands = [(name, command.help or "") for name, command in self.commands.items()]
        _write_help(self, ctx, formatter, {"Commands": commands})


def _write_help(command: Any, context: Any, formatter: Any, sections: dict[str, list[tuple[str, str]]]) -> None:
    formatter.width = min(formatter.width, _WIDTH)
    for parameter in command.get_params(context):
        heading = "Arguments" if _is_argument(parameter) else getattr(parameter, "rich_help_panel", None) or "Options"
        default = f" Default: {parameter.default}." if isinstance(parameter.default, str | Path) else ""
        sections.setdefault(heading, []).append((_label(parameter), f"{parameter.help}{default}"))
    formatter.write_usage(context.command_path, " ".join(command.collect_usage_pieces(context)))
    formatter.write_paragraph()
    formatter.write_text(command.help)
    for heading, rows in sections.items():
        with formatter.section(heading):
            formatter.write_dl(rows)
    if command.epilog:
        formatter.write_paragraph()
        formatter.write_text(command.epilog)


def _is_argument(parameter: Any) -> bool:
    return parameter.param_type_name == "argument"


def _label(parameter: Any) -> str:
    value = parameter.metavar or parameter.name.upper()
    if _is_argument(parameter):
        return value
    flags = ", ".join(sorted(parameter.opts, key=len))
    return flags if parameter.is_flag else f"{flags} {value}"

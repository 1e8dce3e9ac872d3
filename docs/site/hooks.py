"""MkDocs hooks: keep the repository's relative links working, and list the command's options."""

import argparse
import re
from importlib import import_module
from pathlib import Path

from mkdocs.structure.files import File, Files

from uav_outage.cli import COMMANDS

ROOT = Path(__file__).resolve().parents[2]
DOCS = ROOT / "docs"
OPTIONS_MARK = "<!-- options -->"
ALIKE = ("plan", "evaluate", "simulate", "size", "bounds")


def on_files(files, config):
    """Every page and style, and every file that a page links to, at its path in the repository."""
    pages = {*ROOT.glob("*.md"), *DOCS.rglob("*.md")}
    linked = {
        (page.parent / link).resolve()
        for page in pages
        for link in re.findall(r'(?:\]\(|src=")([\w./-]+)', page.read_text(encoding="utf-8"))
    }
    ours = [
        File(path.relative_to(ROOT).as_posix(), str(ROOT), config.site_dir, False)
        for path in sorted({*pages, *linked, *(ROOT / style for style in config.extra_css)})
        if path.is_file()
    ]
    return Files([*ours, *(file for file in files if file.src_dir != config.docs_dir)])


def on_page_markdown(markdown, **_):
    """Put the options, as the parsers define them, in place of the mark."""
    return markdown.replace(OPTIONS_MARK, _options()) if OPTIONS_MARK in markdown else markdown


def _options():
    rows = {name: _rows(name) for name in COMMANDS}
    shared = [row for row in rows["plan"] if all(row in rows[name] for name in ALIKE)]
    sections = [_section(f"Shared by {', '.join(f'`{name}`' for name in ALIKE)}", shared)]
    for name, each in rows.items():
        own = [row for row in each if name not in ALIKE or row not in shared]
        sections.append(_section(f"`{name}`", own))
    return "\n\n".join(sections)


def _section(title, rows):
    return "\n".join([f"### {title}", "", "| Option | Meaning |", "|---|---|", *rows])


def _rows(command):
    parser = argparse.ArgumentParser(add_help=False)
    import_module(f"uav_outage.cli.{command}").add_arguments(parser)
    rows = []
    for action in parser._actions:  # argparse has no public list of them.
        if action.help == argparse.SUPPRESS:
            continue
        value = "|".join(action.choices) if action.choices else action.metavar
        usage = " ".join(filter(None, [*action.option_strings, value]))
        rows.append(f"| `{usage}` | {'required; ' * action.required}{action.help} |")
    return rows

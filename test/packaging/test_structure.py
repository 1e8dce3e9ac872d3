"""No imports form a circle, among files or among folders, and no folder is crowded."""

import ast
from collections import defaultdict
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

import uav_outage

PACKAGE = Path(uav_outage.__file__).parent
MOST_MODULES = 12


def imports(root):
    """Pairs of files, as paths from above `root`. Lazy imports and those for types count too."""
    files = {
        path.relative_to(root.parent).with_suffix("").parts: path for path in root.rglob("*.py")
    }

    def file_of(name):
        parts = tuple(name.split("."))
        return next((each for each in (parts, (*parts, "__init__")) if each in files), None)

    for importer, path in files.items():
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                found = [file_of(alias.name) for alias in node.names]
            elif isinstance(node, ast.ImportFrom):
                found = [
                    file_of(f"{node.module}.{alias.name}") or file_of(node.module)
                    for alias in node.names
                    if alias.name != "__version__"
                ]
            else:
                continue
            yield from ((importer, each) for each in found if each and each != importer)


def circles(root):
    """In each folder, a circle among its files and folders, if it has one."""
    graphs = defaultdict(lambda: defaultdict(set))
    for importer, imported in imports(root):
        depth = next(i for i, (a, b) in enumerate(zip(importer, imported, strict=False)) if a != b)
        graphs[importer[:depth]][importer[depth]].add(imported[depth])
    for folder, graph in graphs.items():
        try:
            TopologicalSorter(graph).prepare()
        except CycleError as error:
            yield f"{'/'.join(folder)}: {' <- '.join(error.args[1])}"


def test_no_imports_form_a_circle():
    assert list(circles(PACKAGE)) == []


@pytest.mark.parametrize(
    "sources",
    [
        {"a": "import p.b", "b": "def f():\n    from p import a"},
        {"a": "from p.b import B", "b": "if TYPE_CHECKING:\n    from p.a import A"},
        {"x/a": "import p.y.b", "x/d": "", "y/b": "", "y/c": "from p.x.d import D"},
    ],
    ids=["lazy", "for types", "between folders"],
)
def test_a_circle_is_noticed(tmp_path, sources):
    for name, source in sources.items():
        path = tmp_path / "p" / f"{name}.py"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(source)
    assert len(list(circles(tmp_path / "p"))) == 1


def test_no_folder_has_more_than_a_dozen_modules():
    folders = {path.parent for path in PACKAGE.rglob("*.py")}
    counts = {str(folder): len(list(folder.glob("[!_]*.py"))) for folder in folders}
    assert {folder: count for folder, count in counts.items() if count > MOST_MODULES} == {}

"""The bundled example studies."""

from pathlib import Path

from geoidf.errors import GeoidfError, list_names, require_choice

_PACKAGE = Path(__file__).parents[1]
#: A wheel carries the studies inside the package; a checkout has them beside it.
LAYERS = _PACKAGE / "layers" if (_PACKAGE / "layers").is_dir() else _PACKAGE.parent / "layers"
_ELEVATION = "ethiopia_elevation.tif"


def copy_example(name: str, folder: str | Path) -> Path:
    """Copy a bundled study into ``folder``.

    Parameters
    ----------
    name
        The study, such as ``amhara-tigray``. An unknown name is refused with the list.
    folder
        Where to put it. A file there that differs from the study's is never overwritten.

    Returns
    -------
    Path
        Its ``study.toml``, for :func:`geoidf.read_study`.

    Examples
    --------
    >>> geoidf.copy_example("bilate", "bilate").name
    'study.toml'
    """
    require_choice("example", name, sorted(p.parent.name for p in LAYERS.glob("*/study.toml")))
    files = {path.name: path.read_bytes() for path in (LAYERS / name).iterdir()}
    files["CREDITS.md"] = (LAYERS / "README.md").read_bytes()
    if _ELEVATION.encode() in files["study.toml"]:  # one raster serves several studies
        files[_ELEVATION] = (LAYERS / _ELEVATION).read_bytes()
        files["study.toml"] = files["study.toml"].replace(b'"../', b'"')
    folder = Path(folder)
    edited = [
        file for file, data in files.items()
        if (folder / file).exists() and (folder / file).read_bytes() != data
    ]  # fmt: skip
    if edited:
        raise GeoidfError(
            f"{folder} already holds a different {list_names(edited)}. Choose another folder."
        )
    folder.mkdir(parents=True, exist_ok=True)
    for file, data in files.items():
        (folder / file).write_bytes(data)
    return folder / "study.toml"

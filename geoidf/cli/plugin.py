"""``geoidf plugin``."""

from pathlib import Path
from typing import Annotated

import typer

from geoidf.cli.printing import tell
from geoidf.errors import GeoidfError


def run(
    install: Annotated[
        bool, typer.Option("--install", help="Install it in QGIS, and enable it.")
    ] = False,
    profile: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="Where to install. Default: the profile QGIS opens with."
        ),
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", metavar="FILE.zip", help="Write it as a zip instead."),
    ] = None,
) -> None:
    """The QGIS plugin: build, query and click the map without a terminal."""
    from geoidf.export.plugin_package import find_profiles, install_plugin, write_plugin_zip

    if not install and (profile or not output):
        raise GeoidfError("Give --install, with any --profile, or -o FILE.zip to write a zip.")
    profiles = find_profiles(profile) if install else []
    if output:
        write_plugin_zip(output)
        tell(
            f"Wrote {output}. In QGIS, choose Plugins > Manage and Install Plugins > Install "
            "from ZIP."
        )
    for folder in profiles:
        if not folder.is_dir():
            tell("QGIS has no profile yet. For QGIS 4, start it once and run this command again.")
        tell(f"Installed and enabled the plugin in {install_plugin(folder)}. Restart QGIS.")
